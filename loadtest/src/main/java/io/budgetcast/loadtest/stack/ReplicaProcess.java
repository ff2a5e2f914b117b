package io.budgetcast.loadtest.stack;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.budgetcast.stores.Child;
import io.budgetcast.stores.Ports;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.nio.file.DirectoryStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.function.Function;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import javax.net.ssl.SSLContext;
import org.jspecify.annotations.Nullable;

/** A replica with a heap of 512 MiB, which can be started again on the same ports. */
public final class ReplicaProcess implements AutoCloseable {
  private static final HttpClient PLAIN =
      HttpClient.newBuilder().version(HttpClient.Version.HTTP_1_1).build();

  private String scheme = "http";
  private HttpClient http = PLAIN;

  /** More options, such as those of a profiler, come from {@code -Dreplica.options}. */
  static final List<String> JAVA_OPTIONS =
      List.of(("-Xmx512m " + System.getProperty("replica.options", "")).strip().split(" +"));

  private final int port = Ports.free();
  private final int adminPort = Ports.free();
  private final List<String> arguments = new ArrayList<>();
  private Function<List<String>, ProcessBuilder> command =
      serve -> Checkout.budgetcast(JAVA_OPTIONS, serve);
  private volatile @Nullable Child child;

  /** Takes settings as {@code name=value}. */
  public ReplicaProcess(String cassandra, String... settings) {
    arguments.addAll(
        List.of(
            "serve",
            "--port",
            "" + port,
            "--admin-port",
            "" + adminPort,
            "--cassandra",
            cassandra));
    for (String setting : settings) {
      set(setting);
    }
  }

  /** Adds a setting, as {@code name=value}, from the next launch on. */
  public ReplicaProcess set(String setting) {
    arguments.addAll(List.of("--set", setting));
    return this;
  }

  /** Runs the arguments of {@code serve} in some other way. */
  public ReplicaProcess runBy(Function<List<String>, ProcessBuilder> other) {
    command = other;
    return this;
  }

  /** Returns at once. */
  public ReplicaProcess launch() {
    child = Checkout.start("replica", command.apply(arguments));
    return this;
  }

  public ReplicaProcess await(String probe) {
    child().await(() -> get(probe).isPresent(), Duration.ofSeconds(90));
    return this;
  }

  /** For a replica that has a certificate, which this must trust. */
  public ReplicaProcess overTls(SSLContext trust) {
    scheme = "https";
    http = HttpClient.newBuilder().version(HttpClient.Version.HTTP_1_1).sslContext(trust).build();
    return this;
  }

  public ReplicaProcess start() {
    return launch().await("/readyz");
  }

  public int port() {
    return port;
  }

  public int adminPort() {
    return adminPort;
  }

  public String address() {
    return Ports.LOOPBACK + ":" + port;
  }

  public Child child() {
    return Objects.requireNonNull(child, "not started");
  }

  /** The body of a successful answer on the admin port. */
  public Optional<String> get(String path) {
    HttpRequest request =
        HttpRequest.newBuilder(URI.create(scheme + "://" + Ports.LOOPBACK + ":" + adminPort + path))
            .timeout(Duration.ofSeconds(20))
            .build();
    return http.sendAsync(request, HttpResponse.BodyHandlers.ofString())
        .handle(
            (response, failure) ->
                failure == null && response.statusCode() == 200
                    ? Optional.of(response.body())
                    : Optional.<String>empty())
        .join();
  }

  /** The sum of the series that begin with this. */
  public double metric(String series) {
    return get("/metrics")
        .orElseThrow()
        .lines()
        .filter(line -> line.startsWith(series + " ") || line.startsWith(series + "{"))
        .mapToDouble(line -> Double.parseDouble(line.substring(line.lastIndexOf(' '))))
        .reduce(Double::sum)
        .orElseThrow();
  }

  /**
   * What it has read from Cassandra: each budget or spend of a single ad, and each row of the
   * sweep.
   */
  public double reads() {
    return metric("budgetcast_cassandra_reads_total") + metric("budgetcast_sweep_rows_total");
  }

  /** Its processor time so far, without that of Java's compilers, as Linux counts it. */
  public Duration cpuWithoutCompilers() {
    Process process = child().process();
    Duration cpu = process.info().totalCpuDuration().orElseThrow();
    try (DirectoryStream<Path> threads =
        Files.newDirectoryStream(Path.of("/proc", "" + process.pid(), "task"))) {
      for (Path thread : threads) {
        if (Files.readString(thread.resolve("comm")).contains("CompilerThre")) {
          cpu =
              cpu.minusNanos(
                  Long.parseLong(Files.readString(thread.resolve("schedstat")).split(" ", -1)[0]));
        }
      }
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
    return cpu;
  }

  /** The bytes of heap in use after a full collection. */
  public long liveHeap() {
    try {
      String jcmd = Path.of(System.getProperty("java.home"), "bin", "jcmd").toString();
      Process histogram =
          new ProcessBuilder(jcmd, "" + child().process().pid(), "GC.class_histogram").start();
      Matcher total =
          Pattern.compile("Total +\\d+ +(\\d+)")
              .matcher(new String(histogram.getInputStream().readAllBytes(), UTF_8));
      if (!total.find()) {
        throw new IllegalStateException("jcmd gave no histogram");
      }
      return Long.parseLong(total.group(1));
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  /** Kills it. For a drain, close its {@link #child}. */
  @Override
  public void close() {
    Child started = child;
    if (started != null) {
      started.kill();
    }
  }
}
