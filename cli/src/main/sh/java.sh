# shellcheck shell=sh
# Shared by the launchers of the checkout and of the archive.

fail() {
  echo "budgetcast: $1" >&2
  exit 1
}

# Sets $java, or stops if there is no suitable one.
find_java() {
  java=${JAVA_HOME:+$JAVA_HOME/bin/}java
  command -v "$java" >/dev/null 2>&1 || fail "Java 17 or later is needed, but $java was not found"
  version=$("$java" -version 2>&1 | sed -n 's/.* version "\(1\.\)\{0,1\}\([0-9][0-9]*\).*/\2/p')
  [ "${version:-0}" -ge 17 ] || fail "Java 17 or later is needed, but $java is version ${version:-unknown}; set JAVA_HOME"
}

# Becomes Java, so that signals reach it. A replica without memory would give wrong statuses.
exec_java() {
  # shellcheck disable=SC2086
  exec "$java" -XX:+ExitOnOutOfMemoryError ${BUDGETCAST_JAVA_OPTS:-} "$@"
}
