package io.budgetcast.server.grpc;

import static io.budgetcast.server.testing.Eventually.eventually;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.google.protobuf.Empty;
import io.budgetcast.client.AccessRefusedException;
import io.budgetcast.client.AdStatus;
import io.budgetcast.client.BudgetClient;
import io.budgetcast.client.Servers;
import io.budgetcast.server.Replica;
import io.budgetcast.server.settings.Settings;
import io.budgetcast.server.testing.Authority;
import io.budgetcast.server.testing.Calls;
import io.budgetcast.server.testing.RawStream;
import io.budgetcast.server.testing.SharedCassandra;
import io.budgetcast.v1.AdBudgetServiceGrpc;
import io.budgetcast.v1.BudgetAdminServiceGrpc;
import io.budgetcast.v1.BudgetStatusSubscriptionRequest;
import io.budgetcast.v1.SiteServiceGrpc;
import io.budgetcast.v1.SpendServiceGrpc;
import io.grpc.CallOptions;
import io.grpc.Grpc;
import io.grpc.InsecureChannelCredentials;
import io.grpc.ManagedChannel;
import io.grpc.Metadata;
import io.grpc.Status;
import io.grpc.health.v1.HealthCheckRequest;
import io.grpc.health.v1.HealthCheckResponse.ServingStatus;
import io.grpc.health.v1.HealthGrpc;
import io.grpc.protobuf.ProtoUtils;
import io.grpc.reflection.v1.ServerReflectionGrpc;
import io.grpc.stub.MetadataUtils;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.MethodSource;
import org.junit.jupiter.params.provider.ValueSource;

class AccessTest {
  private static final Path FOLDER = SharedCassandra.scratch("access");
  private static final Path TOKENS = FOLDER.resolve("tokens");
  private static final List<String> ROLES = List.of("watch", "spend", "admin");

  @AutoClose private static Replica replica;
  @AutoClose private static Calls calls;

  private static String token(String role) {
    return "the-token-for-" + role;
  }

  @BeforeAll
  static void start() throws IOException {
    Files.write(TOKENS, ROLES.stream().map(role -> token(role) + " " + role).toList());
    replica = Replica.start(Settings.of(SharedCassandra.config("access.token-file=" + TOKENS)));
    calls = new Calls(replica.port(), replica.adminPort());
  }

  /** Comes from the descriptors, so that a new method cannot be forgotten. */
  static Stream<Arguments> methods() {
    return Stream.of(
            Map.entry(AdBudgetServiceGrpc.getServiceDescriptor(), "watch"),
            Map.entry(SiteServiceGrpc.getServiceDescriptor(), "spend"),
            Map.entry(SpendServiceGrpc.getServiceDescriptor(), "spend"),
            Map.entry(BudgetAdminServiceGrpc.getServiceDescriptor(), "admin"))
        .flatMap(
            service ->
                service.getKey().getMethods().stream()
                    .flatMap(
                        method ->
                            Stream.of(
                                    method.getFullMethodName(),
                                    method.getFullMethodName().replace("budgetcast.v1.Ad", "Ad"))
                                .distinct())
                    .map(
                        name ->
                            Arguments.of(
                                name,
                                name.endsWith("/PinDataset") ? "admin" : service.getValue())));
  }

  /** Sends an empty message, and returns OK as soon as there is any answer. */
  private static Status.Code call(String name, String token) {
    var method =
        AdBudgetServiceGrpc.getWatchBudgetsMethod().toBuilder(
                ProtoUtils.marshaller(BudgetStatusSubscriptionRequest.getDefaultInstance()),
                ProtoUtils.marshaller(Empty.getDefaultInstance()))
            .setFullMethodName(name)
            .build();
    Metadata headers = new Metadata();
    if (token != null) {
      headers.put(
          Metadata.Key.of("authorization", Metadata.ASCII_STRING_MARSHALLER), "Bearer " + token);
    }
    ManagedChannel channel =
        Grpc.newChannelBuilderForAddress(
                "127.0.0.1", replica.port(), InsecureChannelCredentials.create())
            .intercept(MetadataUtils.newAttachHeadersInterceptor(headers))
            .build();
    try (var stream =
        new RawStream<>(channel, method, CallOptions.DEFAULT)
            .read()
            .send(RawStream.toggle(0, true))) {
      stream.halfClose();
      eventually(() -> assertThat(stream.ended.isDone() || !stream.received.isEmpty()).isTrue());
      Status.Code code = stream.received.isEmpty() ? stream.awaitEnd().getCode() : Status.Code.OK;
      // Only a call that was let in can be refused for what it says.
      return code == Status.Code.INVALID_ARGUMENT || code == Status.Code.FAILED_PRECONDITION
          ? Status.Code.OK
          : code;
    }
  }

  @ParameterizedTest
  @MethodSource("methods")
  void rpc_needsAKnownTokenWithItsRole(String method, String role) {
    assertThat(call(method, null)).isEqualTo(Status.Code.UNAUTHENTICATED);
    assertThat(call(method, token("nobody"))).isEqualTo(Status.Code.UNAUTHENTICATED);
    for (String held : ROLES) {
      assertThat(call(method, token(held)))
          .as(held)
          .isEqualTo(held.equals(role) ? Status.Code.OK : Status.Code.PERMISSION_DENIED);
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {"v1", "v1alpha"})
  void reflection_needsATokenOfAnyRole(String version) {
    String method =
        ServerReflectionGrpc.getServerReflectionInfoMethod()
            .getFullMethodName()
            .replace("v1", version);

    assertThat(call(method, null)).isEqualTo(Status.Code.UNAUTHENTICATED);
    assertThat(call(method, token("spend"))).isEqualTo(Status.Code.OK);
  }

  @Test
  void probesAndMetrics_areOpen() {
    assertThat(
            HealthGrpc.newBlockingStub(calls.channel)
                .check(HealthCheckRequest.getDefaultInstance())
                .getStatus())
        .isEqualTo(ServingStatus.SERVING);
    assertThat(call("grpc.health.v1.Health/Watch", null)).isEqualTo(Status.Code.OK);
    assertThat(
            Stream.of("/healthz", "/readyz", "/metrics").map(path -> calls.http(path).statusCode()))
        .containsOnly(200);
  }

  @ParameterizedTest
  @ValueSource(strings = {"/anything", "/metrics/more"})
  void everyOtherRoute_needsTheRoleAdmin(String path) {
    assertThat(calls.http(path).statusCode()).isEqualTo(401);
    assertThat(calls.http(path, "Authorization", "Bearer " + token("watch")).statusCode())
        .isEqualTo(403);
    assertThat(calls.http(path, "Authorization", "Bearer " + token("admin")).statusCode())
        .isNotIn(401, 403);
  }

  @Test
  void client_reportsARefusedToken_andIsServedJustWhileTheFileHasIt() throws Exception {
    try (BudgetClient client =
        BudgetClient.builder(
                Servers.at("127.0.0.1:" + replica.port()).withToken(token("newcomer") + "\n"))
            .build()) {
      assertThatThrownBy(() -> client.awaitSnapshot(Duration.ofSeconds(30)))
          .isInstanceOf(AccessRefusedException.class)
          .hasMessageNotContaining(token("newcomer"));

      String before = Files.readString(TOKENS);
      Files.writeString(TOKENS, token("newcomer") + " watch\n", StandardOpenOption.APPEND);
      eventually(() -> assertThat(client.status(-77)).isEqualTo(AdStatus.ERROR));

      Files.writeString(TOKENS, before);
      eventually(() -> assertThat(client.status(-77)).isEqualTo(AdStatus.UNKNOWN));
    }
  }

  @Test
  void mutualTls_admitsOnlyItsAuthority_andReloadsWithoutEndingStreams() throws Exception {
    Authority first = new Authority(FOLDER, "first");
    Authority second = new Authority(FOLDER, "second");
    Authority.Issued server = first.issue("server", "EC");
    Authority.Issued engine = first.issue("engine", "RSA");
    Authority.Issued stranger = second.issue("stranger", "EC");
    try (Replica secured =
        Replica.start(
            Settings.of(
                SharedCassandra.config(
                    "tls.certificate=" + server.certificate(),
                    "tls.key=" + server.key(),
                    "tls.client-ca=" + first.file)))) {
      Servers plain = Servers.at("127.0.0.1:" + secured.port());
      Servers known = plain.withClientCertificate(engine.certificate(), engine.key());
      for (Servers refused :
          List.of(
              plain,
              plain.withTls(first.file),
              plain
                  .withTls(first.file)
                  .withClientCertificate(stranger.certificate(), stranger.key()),
              known.withTls(second.file),
              known.withTls(first.file).withServerName("elsewhere"))) {
        try (BudgetClient client = BudgetClient.builder(refused).build()) {
          eventually(() -> assertThat(client.stats().failedAttempts()).isPositive());
          assertThat(client.stats().connected()).isFalse();
        }
      }
      try (BudgetClient before = BudgetClient.builder(known.withTls(first.file)).build();
          BudgetClient after = BudgetClient.builder(known.withTls(second.file)).build()) {
        assertThat(before.awaitSnapshot(Duration.ofSeconds(30))).isTrue();
        eventually(() -> assertThat(after.stats().lastFailure()).contains("TLS failed"));

        second.issue("server", "RSA");

        assertThat(after.awaitSnapshot(Duration.ofSeconds(30))).isTrue();
        assertThat(before.stats().disconnects()).isZero();
      }
    }
  }
}
