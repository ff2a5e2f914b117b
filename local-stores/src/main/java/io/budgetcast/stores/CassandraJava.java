package io.budgetcast.stores;

import java.io.File;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/** Finds a Java that Cassandra 5.0 runs on. */
final class CassandraJava {
  private static final int VERSION = 17;

  /** Cassandra 5.0 does not claim to support it, but one local node runs on it. */
  private static final int ALSO_WORKS = 21;

  private CassandraJava() {}

  static Path find() {
    if (Runtime.version().feature() == VERSION || Runtime.version().feature() == ALSO_WORKS) {
      return Path.of(System.getProperty("java.home"), "bin", "java");
    }
    Stream<Path> named = Stream.ofNullable(System.getenv("JAVA17_HOME")).map(Path::of);
    Stream<Path> installed =
        Stream.of(
                "/usr/lib/jvm",
                "/Library/Java/JavaVirtualMachines",
                System.getProperty("user.home") + "/.sdkman/candidates/java")
            .flatMap(CassandraJava::folders)
            .flatMap(home -> Stream.of(home, home.resolve("Contents/Home")));
    return among(Stream.concat(named, installed).toList());
  }

  static Path among(List<Path> homes) {
    return homes.stream()
        .filter(CassandraJava::suits)
        .map(home -> home.resolve("bin/java"))
        .findFirst()
        .orElseThrow(
            () ->
                new LocalStoreException(
                    "the local Cassandra needs Java "
                        + VERSION
                        + ", and none was found; install it and set JAVA17_HOME, or run Budgetcast on Java "
                        + ALSO_WORKS));
  }

  private static boolean suits(Path home) {
    try {
      return Files.isExecutable(home.resolve("bin/java"))
          && Pattern.compile("JAVA_VERSION=\"" + VERSION + "[.\"]")
              .matcher(Files.readString(home.resolve("release")))
              .find();
    } catch (IOException e) {
      return false;
    }
  }

  private static Stream<Path> folders(String parent) {
    File[] folders = new File(parent).listFiles();
    return folders == null ? Stream.empty() : Arrays.stream(folders).map(File::toPath);
  }
}
