package io.budgetcast.server.grpc;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatCode;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.budgetcast.server.Replica;
import io.budgetcast.server.access.TlsFiles;
import io.budgetcast.server.settings.Settings;
import io.budgetcast.server.testing.Authority;
import io.budgetcast.server.testing.Calls;
import io.budgetcast.server.testing.SharedCassandra;
import io.budgetcast.v1.BudgetAdminServiceGrpc;
import io.budgetcast.v1.PutBudgetsRequest;
import io.grpc.Grpc;
import io.grpc.ManagedChannel;
import io.grpc.StatusRuntimeException;
import io.grpc.TlsChannelCredentials;
import java.io.IOException;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;

/** Mutual TLS without tokens, and tokens without TLS. */
class CertificateRolesTest {
  private static final Path FOLDER = SharedCassandra.scratch("certificates");

  private static Authority authority;
  @AutoClose private static Replica replica;

  @BeforeAll
  static void start() throws Exception {
    authority = new Authority(FOLDER, "authority");
    Authority.Issued server = authority.issue("server", "EC");
    Settings settings =
        Settings.of(
            SharedCassandra.config(
                "tls.certificate=" + server.certificate(),
                "tls.key=" + server.key(),
                "tls.client-ca=" + authority.file,
                "access.certificate-roles=billing=spend, ops=admin"));
    replica = Replica.start(settings);
  }

  private static io.grpc.Status.Code put(String subject, long ad) throws Exception {
    Authority.Issued own = authority.issue(subject, "EC");
    ManagedChannel channel =
        Grpc.newChannelBuilderForAddress(
                "127.0.0.1",
                replica.port(),
                TlsChannelCredentials.newBuilder()
                    .trustManager(authority.file.toFile())
                    .keyManager(own.certificate().toFile(), own.key().toFile())
                    .build())
            .build();
    try {
      var unused =
          BudgetAdminServiceGrpc.newBlockingStub(channel)
              .putBudgets(PutBudgetsRequest.newBuilder().addBudgets(Calls.total(ad, 1)).build());
      return io.grpc.Status.Code.OK;
    } catch (StatusRuntimeException e) {
      assertThat(e).hasMessageContaining("access.certificate-roles");
      return e.getStatus().getCode();
    } finally {
      channel.shutdownNow();
    }
  }

  @Test
  void certificate_isNoAdmin_unlessItsNameIsGrantedThat() throws Exception {
    long ad = SharedCassandra.newAd();
    assertThat(put("engine", ad)).isEqualTo(io.grpc.Status.Code.PERMISSION_DENIED);
    assertThat(put("billing", ad)).isEqualTo(io.grpc.Status.Code.PERMISSION_DENIED);
    assertThat(put("ops", ad)).isEqualTo(io.grpc.Status.Code.OK);
    assertThat(
            SharedCassandra.cql("SELECT who FROM budgetcast.history WHERE subject = ?", "ad " + ad))
        .extracting(row -> row.getString(0))
        .containsExactly("ops");
  }

  @Test
  void adminPort_speaksTheSameTls_andProbesNeedNoCertificate() throws Exception {
    HttpClient client =
        HttpClient.newBuilder().sslContext(new TlsFiles(null, null, authority.file).load()).build();
    String address = "://127.0.0.1:" + replica.adminPort() + "/healthz";

    assertThat(
            client
                .send(
                    HttpRequest.newBuilder(URI.create("https" + address)).build(),
                    HttpResponse.BodyHandlers.ofString())
                .body())
        .isEqualTo("ok\n");
    assertThatThrownBy(
            () ->
                client.send(
                    HttpRequest.newBuilder(URI.create("http" + address)).build(),
                    HttpResponse.BodyHandlers.ofString()))
        .isInstanceOf(IOException.class);
  }

  @Test
  void tokens_beyondLoopback_needTlsOrAProxy() throws IOException {
    Path tokens = Files.writeString(FOLDER.resolve("token"), "0123456789abcdef");
    for (List<String> exposed :
        List.of(
            List.of("host=0.0.0.0", "access.token-file=" + tokens),
            List.of(
                "redis.uri=redis://127.0.0.1",
                "site.peers=west=west.example:7400",
                "site.token-file=" + tokens))) {
      assertThatThrownBy(() -> Settings.of(SharedCassandra.config(exposed.toArray(String[]::new))))
          .hasMessageContainingAll("in clear", "access.tls-ends-at-proxy");
      assertThatCode(
              () ->
                  Settings.of(
                      SharedCassandra.config(
                          Stream.concat(
                                  exposed.stream(), Stream.of("access.tls-ends-at-proxy=true"))
                              .toArray(String[]::new))))
          .doesNotThrowAnyException();
    }
  }
}
