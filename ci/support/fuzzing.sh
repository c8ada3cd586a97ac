# Sourced after common.sh by the checks that fuzz.

# Installs cargo-fuzz if it is missing, and builds every target with debug assertions on.
# Arguments go to `cargo fuzz build`.
need_fuzzers() {
    need_packages g++
    export PATH="$PATH:$target/tools/bin"
    command -v cargo-fuzz >/dev/null ||
        cargo install --quiet --debug --locked --root "$target/tools" cargo-fuzz@0.13.2
    # The fuzzers use the versions that the product does.
    cp Cargo.lock fuzz/Cargo.lock
    # Sanitizers need a nightly compiler, and tracing comparisons costs more than it finds here.
    cargo fuzz build --sanitizer none --no-trace-compares --codegen-units 8 \
        --target-dir "$target/fuzz" "$@"
    fuzzers=$target/fuzz/$(rustc --print host-tuple)/release
}

# Runs the named target with libFuzzer's options that follow. A finding lands in fuzz/artifacts/.
fuzz() {
    local name=$1 folder seeds=() log
    shift
    local -A examples=([model_file]=models/networks [jmt]=../shared/samples/jmt)
    local -A longest=([causality]=2048 [checkpoint]=17 [queue]=256 [jmt]=32768)
    for folder in "fuzz/seeds/$name" "${examples[$name]:-}"; do
        [[ ! -d $folder ]] || seeds+=("$folder")
    done
    mkdir -p "fuzz/corpus/$name" "fuzz/artifacts/$name"
    log=fuzz/artifacts/$name/log
    "$fuzzers/$name" "fuzz/corpus/$name" "${seeds[@]}" -artifact_prefix="fuzz/artifacts/$name/" \
        -max_len="${longest[$name]:-4096}" -len_control=0 -timeout=120 "$@" 2>"$log" ||
        { tail -n 40 "$log" && return 1; }
    echo "$name: $(tail -n 1 "$log")"
}
