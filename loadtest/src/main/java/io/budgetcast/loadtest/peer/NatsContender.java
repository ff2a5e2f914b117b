package io.budgetcast.loadtest.peer;

import com.github.benmanes.caffeine.cache.Cache;
import io.budgetcast.stores.Child;
import io.budgetcast.stores.Ports;
import io.nats.client.Connection;
import io.nats.client.JetStream;
import io.nats.client.JetStreamApiException;
import io.nats.client.Nats;
import io.nats.client.Options;
import io.nats.client.api.KeyValueConfiguration;
import io.nats.client.api.KeyValueEntry;
import io.nats.client.api.KeyValueWatcher;
import io.nats.client.api.StorageType;
import java.io.IOException;
import java.time.Duration;
import java.util.Arrays;
import java.util.Objects;
import java.util.concurrent.CompletableFuture;

/** A key-value bucket in memory with one wildcard watch for each client, through jnats. */
public final class NatsContender implements Contender {
  private static final String BUCKET = "ads";

  private final Child server;
  private final Options options;
  private final Connection writer;
  private final JetStream stream;

  public NatsContender() {
    int port = Ports.free();
    server =
        Peers.start(
            "nats-server",
            "nats-server",
            port,
            "-a",
            Ports.LOOPBACK,
            "-p",
            "" + port,
            "-js",
            "-sd",
            ".");
    options =
        Options.builder()
            .server("nats://" + Ports.LOOPBACK + ":" + port)
            .connectionTimeout(Duration.ofSeconds(30))
            .maxMessagesInOutgoingQueue(100_000)
            .build();
    try {
      writer = Nats.connect(options);
      writer
          .keyValueManagement()
          .create(
              KeyValueConfiguration.builder().name(BUCKET).storageType(StorageType.Memory).build());
      stream = writer.jetStream();
    } catch (IOException | InterruptedException | JetStreamApiException e) {
      throw new IllegalStateException(e);
    }
  }

  @Override
  public String name() {
    return "NATS KV";
  }

  /** A put is a publish to the bucket's subject, and only that form can be pipelined. */
  @Override
  public CompletableFuture<?> write(long[] ads, boolean available) {
    byte[] flag = {(byte) (available ? 1 : 0)};
    return CompletableFuture.allOf(
        Arrays.stream(ads)
            .mapToObj(ad -> stream.publishAsync("$KV." + BUCKET + "." + ad, flag))
            .toArray(CompletableFuture<?>[]::new));
  }

  @Override
  public Runnable connect(long[] ads, Cache cache) {
    Peers.Flags flags = new Peers.Flags(ads.length, cache);
    try {
      Connection connection = Nats.connect(options);
      AutoCloseable watch =
          connection
              .keyValue(BUCKET)
              .watchAll(
                  new KeyValueWatcher() {
                    @Override
                    public void watch(KeyValueEntry entry) {
                      flags.set(
                          Long.parseLong(entry.getKey()),
                          Objects.requireNonNull(entry.getValue())[0] == 1);
                    }

                    @Override
                    public void endOfData() {}
                  });
      return () -> closeAll(watch, connection);
    } catch (IOException | InterruptedException | JetStreamApiException e) {
      throw new IllegalStateException(e);
    }
  }

  private static void closeAll(AutoCloseable... parts) {
    try {
      for (AutoCloseable part : parts) {
        part.close();
      }
    } catch (Exception e) {
      throw new IllegalStateException(e);
    }
  }

  @Override
  public void close() {
    closeAll(writer);
    server.kill();
  }
}
