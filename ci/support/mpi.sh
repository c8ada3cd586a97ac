# Sourced by what needs MPI: installs Open MPI, and builds the command with it.

# Sets $causeway to a copy in $scratch, since the next build without the feature replaces the original.
# The argument is the profile: dev or release.
need_causeway_with_mpi() {
    need_packages libopenmpi-dev openmpi-bin libclang-dev time
    cargo build --quiet --package causeway --features mpi --profile "$1"
    causeway=$scratch/causeway
    cp "$target/${1/dev/debug}/causeway" "$causeway"
}
