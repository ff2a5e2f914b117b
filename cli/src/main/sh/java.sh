# shellcheck shell=sh
# Shared by the launchers of the checkout and of the archive.

fail() {
  echo "budgetcast: $1" >&2
  exit 1
}

# Sets $java and $release, or stops if there is no suitable Java.
find_java() {
  java=${JAVA_HOME:+$JAVA_HOME/bin/}java
  found=$(command -v "$java") || fail "Java 17 or later is needed, but $java was not found"
  # The file is quicker to read than Java is to start.
  release=$(sed -n 's/^JAVA_VERSION="\(.*\)"/\1/p' "$(dirname "$(readlink -f "$found")")/../release" 2>/dev/null) || true
  [ -n "$release" ] || release=$("$java" -version 2>&1 | sed -n 's/.* version "\([^"]*\)".*/\1/p')
  version=${release#1.}
  version=${version%%[!0-9]*}
  [ "${version:-0}" -ge 17 ] || fail "Java 17 or later is needed, but $java is version ${version:-unknown}; set JAVA_HOME"
}

# Becomes Java, so that signals reach it. It takes the folder of the command's jar, the class path and
# the command's arguments. $origin tells Java whether it runs from a checkout or an archive, and where.
exec_budgetcast() {
  classes=$1/classes-$release.jsa
  folder=$1
  class_path=$2
  shift 2
  case ${1:-} in
    serve | demo | stores) compiler= ;;
    # Any other command ends before the optimising compiler has paid for its time.
    *) compiler=-XX:TieredStopAtLevel=1 ;;
  esac
  shared=
  if [ -f "$classes" ] && [ -z "$(find "$folder" -maxdepth 1 -name '*.jar' -newer "$classes")" ]; then
    shared=-XX:SharedArchiveFile=$classes
  fi
  # A replica without memory would give wrong statuses.
  # shellcheck disable=SC2086
  exec "$java" -XX:+ExitOnOutOfMemoryError $compiler ${shared:+"$shared" -Xlog:cds=off} ${BUDGETCAST_JAVA_OPTS:-} \
    "$origin" "-Dbudgetcast.classes=$classes" -cp "$class_path" io.budgetcast.cli.Main "$@"
}
