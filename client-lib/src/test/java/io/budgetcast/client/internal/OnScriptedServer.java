package io.budgetcast.client.internal;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import io.budgetcast.client.AdStatus;
import io.budgetcast.client.StatusListener;
import io.budgetcast.dialer.Dialer;
import java.io.IOException;
import java.net.InetAddress;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.atomic.AtomicLong;
import org.awaitility.Awaitility;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.BeforeEach;

/** A client of one ad on real sockets, with a clock that the test moves. */
abstract class OnScriptedServer {
  static final Duration PATIENCE = Duration.ofSeconds(30);

  @AutoClose final ScriptedServer server = new ScriptedServer();
  @AutoClose LiveClient client;
  final AtomicLong clock = new AtomicLong();
  final List<String> heard = new CopyOnWriteArrayList<>();
  volatile StatusListener listener = (ad, status) -> heard.add(ad + " " + status);

  OnScriptedServer() throws IOException {}

  @BeforeAll
  static void pollQuickly() {
    Awaitility.setDefaultPollInterval(Duration.ofMillis(5));
  }

  @BeforeEach
  void create() {
    client =
        new LiveClient(
            new Dialer(
                Dialer.parse("127.0.0.1:" + server.port()), null, null, InetAddress::getAllByName),
            new ClientOptions(
                "engine",
                Duration.ofMinutes(40),
                Duration.ofMinutes(100),
                20_000,
                (ad, status) -> listener.onChange(ad, status)),
            clock::get,
            () -> 1);
    client.subscribe(1);
  }

  ScriptedServer.Call connected() throws InterruptedException {
    client.start();
    ScriptedServer.Call call = server.accept().sendFirstResponse().answer();
    assertThat(client.awaitSnapshot(PATIENCE)).isTrue();
    await().until(() -> heard.contains("1 AVAILABLE"));
    return call;
  }

  void pass(Duration time) {
    clock.addAndGet(time.toNanos());
  }

  void awaitStatus(long ad, AdStatus status) {
    await().atMost(PATIENCE).until(() -> client.status(ad) == status);
  }
}
