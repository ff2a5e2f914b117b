package io.budgetcast.integration.fault;

import com.google.common.collect.Streams;
import java.net.URI;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;

/**
 * The built checkout whose replicas are tested, with further options for its JVMs and further
 * settings.
 */
public record Product(Path checkout, List<String> javaOptions, List<String> ownSettings) {
  private static final String COMMAND = "io.budgetcast.cli.Main";

  /** Many replicas share few cores, and none lives long enough to repay the second compiler. */
  private static final List<String> LIGHT_JVM =
      List.of(
          "-XX:TieredStopAtLevel=1",
          "-XX:+UseSerialGC",
          "-Xms96m",
          "-Xmx256m",
          "-XX:-UsePerfData",
          "-XX:+ExitOnOutOfMemoryError");

  Product(Path checkout) {
    this(checkout, List.of(), List.of());
  }

  /** The checkout that holds this test. */
  static Path ownCheckout() {
    return Path.of(System.getProperty("budgetcast.checkout", ".")).toAbsolutePath().normalize();
  }

  /** Runs the budgetcast command, with settings as {@code name=value}. */
  public ProcessBuilder command(List<String> words, List<String> settings) {
    List<String> arguments = new ArrayList<>(words);
    withOwn(settings).forEach(setting -> arguments.addAll(List.of("--set", setting)));
    return java(COMMAND, arguments);
  }

  ProcessBuilder shiftedClockReplica(Path shiftFile, List<String> settings) {
    return java(
        ShiftedClockReplica.class.getName(),
        Stream.concat(Stream.of(shiftFile.toString()), withOwn(settings)).toList());
  }

  private Stream<String> withOwn(List<String> settings) {
    // Seeds spend in lumps, and hold each engine to the status that follows from the sum alone.
    return Streams.concat(
        Stream.of("spend.reporting-delay=0s"), settings.stream(), ownSettings.stream());
  }

  /**
   * A seed has too few ads to be swept unasked, so every other six are told to. Another checkout
   * may not know the setting.
   */
  Product forSeed(long seed) {
    boolean sweeps = isOwn() && Math.floorMod(seed - 1, 12) < 6;
    return sweeps ? new Product(checkout, javaOptions, List.of("polling.sweep=always")) : this;
  }

  boolean isOwn() {
    return checkout.normalize().equals(ownCheckout());
  }

  Product withSettings(List<String> more) {
    return new Product(checkout, javaOptions, withOwn(more).toList());
  }

  Product with(String javaOption) {
    return new Product(
        checkout, Stream.concat(javaOptions.stream(), Stream.of(javaOption)).toList(), ownSettings);
  }

  /** Writes the listed classes into an archive, from which a JVM can map them. */
  ProcessBuilder archiveClasses(Path classList, Path archive) {
    return java(
        List.of(
            "-Xshare:dump",
            "-XX:SharedClassListFile=" + classList,
            "-XX:SharedArchiveFile=" + archive,
            "-cp",
            jars()));
  }

  private ProcessBuilder java(String mainClass, List<String> arguments) {
    Path testClasses =
        Path.of(URI.create(getClass().getProtectionDomain().getCodeSource().getLocation() + ""));
    List<String> command = new ArrayList<>(List.of("-cp", jars() + ":" + testClasses, mainClass));
    command.addAll(arguments);
    return java(command);
  }

  private ProcessBuilder java(List<String> arguments) {
    List<String> command = new ArrayList<>();
    command.add(Path.of(System.getProperty("java.home"), "bin", "java").toString());
    Stream.of(LIGHT_JVM, javaOptions, arguments).forEach(command::addAll);
    ProcessBuilder builder = new ProcessBuilder(command);
    builder.environment().keySet().removeIf(name -> name.startsWith("BUDGETCAST_"));
    return builder;
  }

  private String jars() {
    Path jar = checkout.resolve("cli/target/budgetcast-cli.jar");
    if (!Files.exists(jar)) {
      throw new IllegalStateException(jar + " is missing; run mvn package in " + checkout);
    }
    return jar + ":" + checkout.resolve("cli/target/lib") + "/*";
  }
}
