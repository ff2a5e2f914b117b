package io.budgetcast.integration.promise;

import io.budgetcast.client.BudgetClientMetrics;
import io.budgetcast.client.FakeBudgetClient;
import io.budgetcast.server.Replica;
import io.budgetcast.server.access.TlsFiles;
import io.budgetcast.server.settings.Settings;
import io.budgetcast.server.testing.Authority;
import io.budgetcast.server.testing.Calls;
import io.budgetcast.server.testing.LedgerReplica;
import io.budgetcast.server.testing.SharedCassandra;
import io.budgetcast.stores.LocalRedis;
import io.budgetcast.stores.Ports;
import io.micrometer.core.instrument.simple.SimpleMeterRegistry;
import java.io.IOException;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.nio.file.Path;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Each kind of deployment keeps the metrics that it had, as real replicas show them. */
class MetricsPromiseTest {
  @Test
  void replica_withoutRedis(@TempDir Path folder) throws Exception {
    // The metric of the certificate exists only with one.
    Authority authority = new Authority(folder, "authority");
    Authority.Issued tls = authority.issue("localhost", "EC");
    try (Replica replica =
        Replica.start(
            Settings.of(
                SharedCassandra.config(
                    "tls.certificate=" + tls.certificate(), "tls.key=" + tls.key())))) {
      String scrape =
          HttpClient.newBuilder()
              .sslContext(new TlsFiles(null, null, authority.file).load())
              .build()
              .send(
                  HttpRequest.newBuilder(
                          URI.create("https://localhost:" + replica.adminPort() + "/metrics"))
                      .build(),
                  HttpResponse.BodyHandlers.ofString())
              .body();
      Baseline.named("metrics-without-redis").check(MetricsSurface.ofScrape(scrape));
    }
  }

  @Test
  void replica_withRedis() throws IOException {
    String site = LedgerReplica.newSite();
    try (LocalRedis redis = LedgerReplica.redis().start();
        LedgerReplica replica = new LedgerReplica(redis.uri(), site)) {
      Baseline.named("metrics-with-redis")
          .check(MetricsSurface.ofScrape(rename(scrape(replica.calls), site, "OWN")));
    }
  }

  @Test
  void replica_withAPeerSite() throws IOException {
    String own = LedgerReplica.newSite();
    String peer = LedgerReplica.newSite();
    int ownPort = Ports.free();
    try (LocalRedis ownRedis = LedgerReplica.redis().start();
        LocalRedis peerRedis = LedgerReplica.redis().start();
        LedgerReplica other =
            new LedgerReplica(
                peerRedis.uri(), peer, "site.peers=" + own + "=127.0.0.1:" + ownPort);
        LedgerReplica replica =
            new LedgerReplica(
                ownRedis.uri(),
                own,
                "port=" + ownPort,
                "site.peers=" + peer + "=127.0.0.1:" + other.replica.port())) {
      Baseline.named("metrics-with-a-peer")
          .check(
              MetricsSurface.ofScrape(
                  rename(rename(scrape(replica.calls), own, "OWN"), peer, "PEER")));
    }
  }

  @Test
  void client() throws IOException {
    SimpleMeterRegistry registry = new SimpleMeterRegistry();
    try (FakeBudgetClient client = new FakeBudgetClient()) {
      new BudgetClientMetrics(client).bindTo(registry);
      Baseline.named("metrics-of-the-client").check(MetricsSurface.of(registry));
    }
  }

  private static String scrape(Calls calls) {
    return calls.http("/metrics").body();
  }

  /** A site's name differs from run to run. */
  private static String rename(String scrape, String site, String placeholder) {
    return scrape.replaceAll("\\b" + site + "\\b", placeholder);
  }
}
