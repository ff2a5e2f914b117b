package io.budgetcast.server.grpc.transport;

import static io.budgetcast.server.testing.Eventually.eventually;
import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatCode;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import akka.actor.testkit.typed.javadsl.ActorTestKit;
import akka.stream.javadsl.Sink;
import akka.stream.javadsl.Source;
import akka.util.ByteString;
import com.google.protobuf.DescriptorProtos.FileDescriptorProto;
import io.budgetcast.server.Replica;
import io.budgetcast.server.limit.Limit;
import io.budgetcast.server.limit.Quota;
import io.budgetcast.server.settings.Settings;
import io.budgetcast.server.testing.Calls;
import io.budgetcast.server.testing.RawStream;
import io.budgetcast.server.testing.SharedCassandra;
import io.budgetcast.v1.AdBudgetServiceGrpc;
import io.budgetcast.v1.BudgetStatus;
import io.budgetcast.v1.WatchRequest;
import io.grpc.CallOptions;
import io.grpc.Metadata;
import io.grpc.MethodDescriptor;
import io.grpc.Status;
import io.grpc.health.v1.HealthCheckRequest;
import io.grpc.health.v1.HealthCheckResponse;
import io.grpc.health.v1.HealthCheckResponse.ServingStatus;
import io.grpc.health.v1.HealthGrpc;
import io.grpc.reflection.v1alpha.ServerReflectionGrpc;
import io.grpc.reflection.v1alpha.ServerReflectionRequest;
import io.grpc.stub.MetadataUtils;
import io.micrometer.core.instrument.simple.SimpleMeterRegistry;
import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.net.InetAddress;
import java.net.Socket;
import java.net.SocketTimeoutException;
import java.nio.ByteBuffer;
import java.util.HexFormat;
import java.util.List;
import java.util.stream.IntStream;
import org.assertj.core.api.Assertions;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class TransportTest {
  @AutoClose
  private static final Replica replica =
      Replica.start(
          Settings.of(
              SharedCassandra.config(
                  "streams.dead-peer-after=1h", "access.dashboard-hosts=listed.example.com")));

  @AutoClose private static final Calls calls = new Calls(replica.port(), replica.adminPort());

  @Test
  void unknownMethod_isUnimplemented() {
    var method =
        AdBudgetServiceGrpc.getWatchBudgetsMethod().toBuilder()
            .setFullMethodName("budgetcast.v1.AdBudgetService/Guess")
            .build();
    try (var stream =
        new RawStream<>(RawStream.channel(replica.port()), method, CallOptions.DEFAULT)
            .read()
            .send(RawStream.subscribe(1, 1))) {
      assertThat(stream.awaitEnd().getCode()).isEqualTo(Status.Code.UNIMPLEMENTED);
    }
  }

  @Test
  void messageThatIsNotProtobuf_isInternal_withItsCause() {
    var method = AdBudgetServiceGrpc.getWatchBudgetsMethod();
    var garbled =
        method.toBuilder(
                new MethodDescriptor.Marshaller<String>() {
                  @Override
                  public InputStream stream(String text) {
                    return new ByteArrayInputStream(text.getBytes(UTF_8));
                  }

                  @Override
                  public String parse(InputStream stream) {
                    throw new UnsupportedOperationException();
                  }
                },
                method.getResponseMarshaller())
            .build();
    try (var stream =
        new RawStream<>(RawStream.channel(replica.port()), garbled, CallOptions.DEFAULT)
            .read()
            .send("\n\u007f")) {
      assertThat(stream.awaitEnd().asException())
          .hasMessageStartingWith("INTERNAL: a message is not valid protobuf");
    }
  }

  @ParameterizedTest
  @CsvSource({
    "0000000005 08, false, ended within a message",
    "000000, false, ended within a message",
    "0100000000, false, flags",
    "8000000000, true, flags",
    "0100000002 0102, true, not valid gzip"
  })
  void malformedFraming_isInternal(String hex, boolean gzip, String problem) {
    Limit limit = new Limit("any", 1000, new SimpleMeterRegistry());
    ActorTestKit kit = ActorTestKit.create();
    try {
      var read =
          Source.single(ByteString.fromArray(HexFormat.of().parseHex(hex.replace(" ", ""))))
              .via(
                  new MessageReader<>(
                      WatchRequest.parser(), gzip, 1000, limit, new Quota(limit, "")))
              .runWith(Sink.seq(), kit.system());

      assertThatThrownBy(read.toCompletableFuture()::join)
          .hasMessageContaining("INTERNAL")
          .hasMessageContaining(problem);
    } finally {
      kit.shutdownTestKit();
    }
  }

  @Test
  void longStream_hasNoTotal_andMayBeGzipped() {
    WatchRequest padded = WatchRequest.newBuilder().setClientName("x".repeat(3 << 20)).build();
    for (CallOptions options :
        List.of(CallOptions.DEFAULT, CallOptions.DEFAULT.withCompression("gzip"))) {
      try (var stream =
          new RawStream<>(
                  RawStream.channel(replica.port()),
                  AdBudgetServiceGrpc.getWatchBudgetsMethod(),
                  options)
              .read()) {
        IntStream.range(0, 8).forEach(i -> stream.send(padded));

        stream.send(RawStream.subscribe(1, -99)).awaitStatus(-99, BudgetStatus.BudgetError);
      }
    }
  }

  @ParameterizedTest
  @CsvSource({
    "oversized frame, '', 00400100000000000100, 1",
    "endless headers, 000000010000000001, 000000090000000001, 5000",
    "reset loop, '', 00000403000000000100000008, 3000"
  })
  void peerThatBreaksTheFrameLimits_isDisconnected(
      String fault, String first, String repeated, int times) throws IOException {
    try (Socket socket = new Socket(InetAddress.getLoopbackAddress(), replica.port())) {
      socket.setSoTimeout(30_000);
      socket.getOutputStream().write("PRI * HTTP/2.0\r\n\r\nSM\r\n\r\n".getBytes(UTF_8));
      socket
          .getOutputStream()
          .write(HexFormat.of().parseHex("000000040000000000" + first + repeated.repeat(times)));

      Throwable end = Assertions.catchThrowable(() -> socket.getInputStream().readAllBytes());

      assertThat(end instanceof SocketTimeoutException)
          .as("still connected after: " + fault)
          .isFalse();
    }
    assertThat(calls.report(-99).getReason()).isEqualTo("no budget");
  }

  @Test
  void health_followsReadiness_andKnowsItsServices() throws Exception {
    var check = HealthGrpc.newBlockingStub(calls.channel);
    assertThat(
            check
                .check(
                    HealthCheckRequest.newBuilder()
                        .setService("budgetcast.v1.AdBudgetService")
                        .build())
                .getStatus())
        .isEqualTo(ServingStatus.SERVING);
    assertThatThrownBy(
            () -> check.check(HealthCheckRequest.newBuilder().setService("x".repeat(2000)).build()))
        .hasMessageStartingWith("RESOURCE_EXHAUSTED");
    assertThatThrownBy(
            () -> check.check(HealthCheckRequest.newBuilder().setService("other").build()))
        .hasMessageStartingWith("NOT_FOUND");

    try (Replica leaving = Replica.start(Settings.of(SharedCassandra.config("drain.notice=0")));
        var watch =
            new RawStream<>(
                    RawStream.channel(leaving.port()),
                    HealthGrpc.getWatchMethod(),
                    CallOptions.DEFAULT)
                .read()
                .send(HealthCheckRequest.getDefaultInstance())) {
      watch.halfClose();
      eventually(() -> assertThat(watch.messages()).isNotEmpty());
      leaving.drain();
      eventually(
          () ->
              assertThat(watch.messages())
                  .map(HealthCheckResponse::getStatus)
                  .containsExactly(ServingStatus.SERVING, ServingStatus.NOT_SERVING));
    }
  }

  @Test
  void healthWatches_whoseSocketsCloseAtOnce_leaveTheirPermits() throws IOException {
    ByteArrayOutputStream frames = new ByteArrayOutputStream();
    frames.writeBytes("PRI * HTTP/2.0\r\n\r\nSM\r\n\r\n".getBytes(UTF_8));
    frames.writeBytes(HexFormat.of().parseHex("000000040000000000"));
    // POST and http from the static table, then path, authority and content type as literals.
    byte[] block =
        "\u0083\u0086\u0004\u001c/grpc.health.v1.Health/Watch\u0001\u0001a\u000f\u0010\u0010application/grpc"
            .getBytes(ISO_8859_1);
    for (int stream = 1; stream < 200; stream += 2) {
      frames.writeBytes(
          ByteBuffer.allocate(9)
              .putShort((short) 0)
              .put((byte) block.length)
              .put((byte) 1)
              .put((byte) 4)
              .putInt(stream)
              .array());
      frames.writeBytes(block);
    }
    for (int i = 0; i < 60; i++) {
      try (Socket socket = new Socket(InetAddress.getLoopbackAddress(), replica.port())) {
        assertThat(socket.getInputStream().read()).isZero();
        socket.getOutputStream().write(frames.toByteArray());
      }
    }

    eventually(
        () ->
            assertThatCode(
                    () ->
                        HealthGrpc.newBlockingStub(calls.channel)
                            .check(HealthCheckRequest.getDefaultInstance()))
                .doesNotThrowAnyException());
  }

  @Test
  void unreadyReplica_saysSoInTheWaysThatBalancersCanRead() throws Exception {
    var probe =
        AdBudgetServiceGrpc.getWatchBudgetsMethod().toBuilder()
            .setFullMethodName("budgetcast.v1.Probe/Ready")
            .build();
    Metadata headers = new Metadata();
    headers.put(
        Metadata.Key.of("budgetcast-require-ready", Metadata.ASCII_STRING_MARSHALLER), "yes");
    try (Replica leaving = Replica.start(Settings.of(SharedCassandra.config("drain.notice=0")));
        Calls own = new Calls(leaving.port(), leaving.adminPort())) {
      var demanding =
          HealthGrpc.newBlockingStub(own.channel)
              .withInterceptors(MetadataUtils.newAttachHeadersInterceptor(headers));
      assertThat(new RawStream<>(own.channel, probe, CallOptions.DEFAULT).read().awaitEnd().isOk())
          .isTrue();
      assertThat(demanding.check(HealthCheckRequest.getDefaultInstance()).getStatus())
          .isEqualTo(ServingStatus.SERVING);

      leaving.drain();

      assertThat(
              new RawStream<>(own.channel, probe, CallOptions.DEFAULT).read().awaitEnd().getCode())
          .isEqualTo(Status.Code.UNAVAILABLE);
      assertThatThrownBy(() -> demanding.check(HealthCheckRequest.getDefaultInstance()))
          .hasMessageStartingWith("UNAVAILABLE");
    }
  }

  @ParameterizedTest
  @CsvSource({
    "localhost:7401, /api/overview, 200",
    "127.0.0.1, /api/overview, 200",
    "[::1]:7401, /api/overview, 200",
    "budget_cast, /api/overview, 200",
    "ads.prod.svc.cluster.local, /api/overview, 200",
    "Listed.example.com, /api/overview, 200",
    "rebound.example.com:7401, /api/overview, 403",
    "rebound.example.com., /, 403",
    "127.0.0.1.example.com, /api/ads, 403",
    "rebound.example.com, /readyz, 200"
  })
  void dashboardWithoutTokens_answersNoPublicNameButAListedOne(String host, String path, int code)
      throws IOException {
    try (Socket socket = new Socket(InetAddress.getLoopbackAddress(), replica.adminPort())) {
      socket
          .getOutputStream()
          .write(
              ("GET " + path + " HTTP/1.1\r\nHost: " + host + "\r\nConnection: close\r\n\r\n")
                  .getBytes(UTF_8));
      assertThat(new String(socket.getInputStream().readAllBytes(), UTF_8))
          .startsWith("HTTP/1.1 " + code);
    }
  }

  @Test
  void reflection_listsServices_andGivesFilesWithTheirImports() throws Exception {
    try (var stream =
        new RawStream<>(
                RawStream.channel(replica.port()),
                ServerReflectionGrpc.getServerReflectionInfoMethod(),
                CallOptions.DEFAULT)
            .read()) {
      stream
          .send(ServerReflectionRequest.newBuilder().setListServices("").build())
          .send(
              ServerReflectionRequest.newBuilder()
                  .setFileContainingSymbol("budgetcast.v1.BudgetAdminService.PutBudgets")
                  .build())
          .send(ServerReflectionRequest.newBuilder().setFileByFilename("none.proto").build())
          .halfClose();

      assertThat(stream.awaitEnd().isOk()).isTrue();
      assertThat(stream.messages().get(0).getListServicesResponse().getServiceList())
          .map(service -> service.getName())
          .contains("budgetcast.v1.AdBudgetService", "grpc.health.v1.Health");
      assertThat(stream.messages().get(1).getFileDescriptorResponse().getFileDescriptorProtoList())
          .map(bytes -> FileDescriptorProto.parseFrom(bytes).getName())
          .containsExactly("budgetcast/v1/budget_admin.proto", "budgetcast/v1/ad_budget.proto");
      assertThat(stream.messages().get(2).getErrorResponse().getErrorCode())
          .isEqualTo(Status.Code.NOT_FOUND.value());
    }
  }
}
