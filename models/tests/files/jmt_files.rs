//! Writes small JMT files, laid out as JSIM lays them out, with the classes `A` and `B`.

pub fn object(class: &str, name: &str, inside: &str) -> String {
    format!("<subParameter classPath='jmt.engine.{class}' name='{name}'>{inside}</subParameter>\n")
}

pub fn value(name: &str, value: impl ToString) -> String {
    object(
        "Value",
        name,
        &format!("<value>{}</value>", value.to_string()),
    )
}

pub fn values(values: &[&str]) -> String {
    values.iter().map(|text| value("value", text)).collect()
}

pub fn strategy(class: &str, inside: &str) -> String {
    object(class, class, inside)
}

/// A strategy whose one argument is an array of objects.
pub fn listing(class: &str, entries: &[String]) -> String {
    let entries: String = entries
        .iter()
        .map(|entry| strategy("Entry", entry))
        .collect();
    strategy(class, &strategy("Array", &entries))
}

/// An array with an item for each class, `B` first so that position cannot stand in for name.
pub fn each(name: &str, a: &str, b: &str) -> String {
    object(
        name,
        name,
        &format!("<refClass>B</refClass>{b}<refClass>A</refClass>{a}"),
    )
}

pub fn both(name: &str, item: &str) -> String {
    each(name, item, item)
}

pub fn distribution(family: &str, parameters: &str) -> String {
    strategy(family, "") + &object("Par", "distrPar", parameters)
}

pub fn time(family: &str, parameters: &str) -> String {
    strategy("ServiceTimeStrategy", &distribution(family, parameters))
}

pub fn exponential(rate: &str) -> String {
    time("Exponential", &values(&[rate]))
}

pub fn section(class: &str, parameters: &str) -> String {
    format!("<section className='{class}'>{parameters}</section>\n")
}

pub fn queue(size: i32, rule: &str, put: &str, more: &str) -> String {
    let rules = both("dropStrategies", &value("dropStrategy", rule));
    let order = strategy("FCFSstrategy", "") + &both("QueuePutStrategy", &strategy(put, ""));
    section("Queue", &(value("size", size) + &rules + &order + more))
}

pub fn plain_queue() -> String {
    queue(-1, "drop", "TailStrategy", "")
}

pub fn server(class: &str, time: &str, more: &str) -> String {
    section(
        class,
        &(value("maxJobs", 2) + &both("ServiceStrategy", time) + more),
    )
}

pub fn router(strategy: &str) -> String {
    section("Router", &both("RoutingStrategy", strategy))
}

pub fn random() -> String {
    router(&strategy("RandomStrategy", ""))
}

pub fn tunnel() -> String {
    section("ServiceTunnel", "")
}

pub fn node(name: &str, sections: &[String], targets: &[&str]) -> String {
    let connection = |target: &&str| format!("<connection source='{name}' target='{target}'/>\n");
    let connections: String = targets.iter().map(connection).collect();
    format!(
        "<node name='{name}'>{}</node>\n{connections}",
        sections.concat()
    )
}

/// Open class `A` enters at `Q`. Closed class `B`, of higher priority, has 3 jobs that cycle
/// through `Think` and `Q`. `Q` has these sections, and leads to `Think` and to the sink `Out`.
pub fn file(sections: &[String], more: &str) -> String {
    let arrivals = each(
        "ServiceStrategy",
        &exponential("0.5"),
        &value("ServiceTimeStrategy", "null"),
    );
    let think = section("Delay", &both("ServiceStrategy", &exponential("0.25")));
    format!(
        "<?xml version='1.0' encoding='ISO-8859-1'?>
<archive><sim seed='23'>
<userClass name='A' priority='0' referenceSource='In' type='open'/>
<userClass name='B' customers='3' priority='2' referenceSource='Think' type='closed'/>
{}{}{}{}{more}</sim></archive>",
        node(
            "In",
            &[section("RandomSource", &arrivals), tunnel(), random()],
            &["Q"]
        ),
        node("Q", sections, &["Think", "Out"]),
        node("Think", &[plain_queue(), think, random()], &["Q"]),
        node("Out", &[section("JobSink", "")], &[]),
    )
}

pub fn load_dependent(ranges: &[(&str, &str)]) -> String {
    let range = |(from, mean): &(&str, &str)| {
        values(&[from]) + &distribution("Exponential", &values(&["1"])) + &values(&[mean])
    };
    listing(
        "LoadDependentStrategy",
        &ranges.iter().map(range).collect::<Vec<_>>(),
    )
}

pub const REGION: &str = "<blockingRegion name='R'><regionNode nodeName='Q'/>
<globalConstraint maxJobs='-1'/><globalMemoryConstraint maxMemory='20'/>
<classConstraint jobClass='A' maxJobsPerClass='7'/><classWeight jobClass='A' weight='2'/>
<classMemoryConstraint jobClass='B' maxMemoryPerClass='11'/><classSize jobClass='B' size='5'/>
<dropRules jobClass='A' dropThisClass='true'/><dropRules jobClass='B' dropThisClass='false'/>
</blockingRegion>";

/// A file that uses many features at once, and is short to run.
pub fn everything() -> String {
    let balking = strategy(
        "Balking",
        &(load_dependent(&[("2", "0.5")]) + &values(&["false"])),
    );
    let reneging = strategy("Reneging", &distribution("Erlang", &values(&["2", "3"])));
    let impatience = each("Impatience", &balking, &reneging);
    let turns = [values(&["Think", "2"]), values(&["Out", "1"])];
    let sections = [
        queue(9, "BAS blocking", "SJFStrategyPriority", &impatience),
        server("Server", &load_dependent(&[("1", "2"), ("3", "1/n")]), ""),
        router(&listing("WeightedRoundRobinStrategy", &turns)),
    ];
    let more = "<preload><stationPopulations stationName='Q'>
<classPopulation population='1' refClass='B'/></stationPopulations></preload>
<measure name='m' type='Throughput' referenceNode='Q' referenceUserClass='A'/>";
    file(&sections, &format!("{REGION}{more}"))
}
