package io.budgetcast.integration.fault;

import io.budgetcast.stores.Child;
import io.budgetcast.stores.Ports;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;

/** A replica's process, with relays to Cassandra, from the trackers and from other sites. */
final class RelayedReplica implements AutoCloseable {
  private static final HttpClient HTTP =
      HttpClient.newBuilder().version(HttpClient.Version.HTTP_1_1).build();
  private static final Duration HTTP_TIMEOUT = Duration.ofSeconds(10);

  final ReplicaId id;
  final Relay toCassandra;
  final Relay fromTrackers;
  final Relay fromPeers;
  final ReplicaCalls trackerCalls;

  /** Passes no relay, and so is not touched by faults of sockets. */
  final ReplicaCalls directCalls;

  private final int port = Ports.free();
  private final int adminPort = Ports.free();
  private final Product product;
  private final Path folder;
  private volatile Child process;

  RelayedReplica(ReplicaId id, Product product, int cassandraPort, Path folder) {
    this.id = id;
    this.product = product;
    this.folder = folder;
    toCassandra = new Relay(cassandraPort);
    fromTrackers = new Relay(port);
    fromPeers = new Relay(port);
    trackerCalls = new ReplicaCalls(fromTrackers.port());
    directCalls = new ReplicaCalls(port);
    shiftClock(Duration.ZERO);
  }

  /** Starts the process and waits until it listens. Whether it turns ready is for the checks. */
  void start(List<String> siteSettings) {
    List<String> settings = new ArrayList<>(siteSettings);
    settings.addAll(
        List.of(
            "name=" + id,
            "port=" + port,
            "admin-port=" + adminPort,
            "cassandra.contact-points=" + toCassandra.address()));
    process =
        new Child(
            id.toString(),
            id.number() == ReplicaId.WITH_SHIFTED_CLOCK
                ? product.shiftedClockReplica(shiftFile(), settings)
                : product.command(List.of("serve"), settings),
            folder.resolve(id + ".log"));
    process.await(
        () -> Ports.accepts(Ports.LOOPBACK, port) && Ports.accepts(Ports.LOOPBACK, adminPort),
        Waiting.RIG_LIMIT);
  }

  Child process() {
    return process;
  }

  String address() {
    return Ports.LOOPBACK + ":" + port;
  }

  void shiftClock(Duration shift) {
    try {
      Path next = Files.writeString(folder.resolve(id + ".next-clock"), "" + shift.toMillis());
      Files.move(next, shiftFile(), StandardCopyOption.ATOMIC_MOVE);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  /** Why {@code /readyz} fails, or empty if it does not. */
  Optional<String> unready() {
    Optional<HttpResponse<String>> answer = get("/readyz");
    return answer.isEmpty()
        ? Optional.of(process.process().isAlive() ? "no answer" : "the process has ended")
        : answer.filter(ready -> ready.statusCode() != 200).map(ready -> ready.body().strip());
  }

  boolean backlogIsEmpty() {
    return get("/metrics").stream()
        .flatMap(answer -> answer.body().lines())
        .filter(line -> line.startsWith("budgetcast_ledger_backlog_bytes "))
        .anyMatch(line -> Double.parseDouble(line.substring(line.indexOf(' '))) == 0);
  }

  private Path shiftFile() {
    return folder.resolve(id + ".clock");
  }

  private Optional<HttpResponse<String>> get(String path) {
    HttpRequest request =
        HttpRequest.newBuilder(URI.create("http://" + Ports.LOOPBACK + ":" + adminPort + path))
            .timeout(HTTP_TIMEOUT)
            .build();
    return HTTP.sendAsync(request, HttpResponse.BodyHandlers.ofString())
        .handle((response, failure) -> Optional.ofNullable(response))
        .join();
  }

  @Override
  public void close() {
    if (process != null) {
      process.kill();
    }
    trackerCalls.close();
    directCalls.close();
    Stream.of(toCassandra, fromTrackers, fromPeers).forEach(Relay::close);
  }
}
