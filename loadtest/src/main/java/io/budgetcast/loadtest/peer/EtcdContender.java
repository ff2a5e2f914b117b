package io.budgetcast.loadtest.peer;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.github.benmanes.caffeine.cache.Cache;
import io.budgetcast.stores.Child;
import io.budgetcast.stores.Ports;
import io.etcd.jetcd.ByteSequence;
import io.etcd.jetcd.Client;
import io.etcd.jetcd.KeyValue;
import io.etcd.jetcd.Watch;
import io.etcd.jetcd.kv.GetResponse;
import io.etcd.jetcd.op.Op;
import io.etcd.jetcd.options.GetOption;
import io.etcd.jetcd.options.PutOption;
import io.etcd.jetcd.options.WatchOption;
import java.util.Arrays;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;

/**
 * A prefix read and then a prefix watch, through jetcd. A write is one transaction, without fsync.
 */
public final class EtcdContender implements Contender {
  private static final ByteSequence PREFIX = ByteSequence.from("a", UTF_8);

  private final ExecutorService threads =
      Executors.newFixedThreadPool(Runtime.getRuntime().availableProcessors());
  private final String url;
  private final Child server;
  private final Client writer;

  public EtcdContender() {
    int port = Ports.free();
    url = "http://" + Ports.LOOPBACK + ":" + port;
    String peers = "http://" + Ports.LOOPBACK + ":" + Ports.free();
    server =
        Peers.start(
            "etcd",
            "etcd-server",
            port,
            "--listen-client-urls",
            url,
            "--advertise-client-urls",
            url,
            "--listen-peer-urls",
            peers,
            "--initial-advertise-peer-urls",
            peers,
            "--initial-cluster",
            "default=" + peers,
            "--unsafe-no-fsync",
            "--max-txn-ops",
            "20000");
    writer = client();
  }

  private Client client() {
    return Client.builder()
        .endpoints(url)
        .executorService(threads)
        .maxInboundMessageSize(64 << 20)
        .build();
  }

  @Override
  public String name() {
    return "etcd";
  }

  @Override
  public CompletableFuture<?> write(long[] ads, boolean available) {
    ByteSequence flag = ByteSequence.from(new byte[] {(byte) (available ? 1 : 0)});
    Op[] puts =
        Arrays.stream(ads)
            .mapToObj(ad -> Op.put(ByteSequence.from("a" + ad, UTF_8), flag, PutOption.DEFAULT))
            .toArray(Op[]::new);
    return writer.getKVClient().txn().Then(puts).commit();
  }

  @Override
  public Runnable connect(long[] ads, Cache cache) {
    Peers.Flags flags = new Peers.Flags(ads.length, cache);
    Client client = client();
    GetResponse snapshot =
        client
            .getKVClient()
            .get(PREFIX, GetOption.builder().isPrefix(true).withSerializable(true).build())
            .join();
    Watch.Watcher watcher =
        client
            .getWatchClient()
            .watch(
                PREFIX,
                WatchOption.builder()
                    .isPrefix(true)
                    .withRevision(snapshot.getHeader().getRevision() + 1)
                    .build(),
                response -> response.getEvents().forEach(event -> set(flags, event.getKeyValue())));
    snapshot
        .getKvs()
        .forEach(entry -> flags.setIfAbsent(id(entry), entry.getValue().getBytes()[0] == 1));
    return () -> {
      watcher.close();
      client.close();
    };
  }

  private static void set(Peers.Flags flags, KeyValue entry) {
    flags.set(id(entry), entry.getValue().getBytes()[0] == 1);
  }

  private static long id(KeyValue entry) {
    String key = entry.getKey().toString(UTF_8);
    return Long.parseLong(key, 1, key.length(), 10);
  }

  @Override
  public void close() {
    writer.close();
    server.kill();

    threads.shutdownNow();
  }
}
