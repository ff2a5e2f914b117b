package io.budgetcast.loadtest.peer;

import akka.NotUsed;
import akka.actor.typed.ActorSystem;
import akka.actor.typed.javadsl.Behaviors;
import akka.grpc.GrpcProtocol;
import akka.grpc.javadsl.GoogleProtobufSerializer;
import akka.grpc.javadsl.GrpcExceptionHandler;
import akka.grpc.javadsl.GrpcMarshalling;
import akka.http.javadsl.Http;
import akka.http.javadsl.model.HttpRequest;
import akka.http.javadsl.model.HttpResponse;
import akka.japi.function.Function;
import akka.stream.BoundedSourceQueue;
import akka.stream.Materializer;
import akka.stream.QueueOfferResult;
import akka.stream.javadsl.Source;
import com.github.benmanes.caffeine.cache.Cache;
import com.typesafe.config.ConfigFactory;
import io.budgetcast.cli.Logs;
import io.budgetcast.loadtest.stack.BudgetWriter;
import io.budgetcast.loadtest.stack.Checkout;
import io.budgetcast.stores.Child;
import io.budgetcast.stores.Ports;
import io.budgetcast.v1.AdBudgetServiceGrpc;
import io.budgetcast.v1.Budget;
import io.budgetcast.v1.PutBudgetsRequest;
import io.budgetcast.v1.PutBudgetsResponse;
import io.budgetcast.v1.WatchRequest;
import io.budgetcast.v1.WatchResponse;
import io.grpc.CallOptions;
import io.grpc.ClientCall;
import io.grpc.ManagedChannel;
import io.grpc.Metadata;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.time.Duration;
import java.util.Arrays;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionStage;
import java.util.concurrent.CopyOnWriteArrayList;

/**
 * The least that Akka gRPC can do: each write goes straight into a queue for every stream. There
 * are no subscriptions, no state and no heartbeats.
 */
public final class BareBroadcast implements Contender {
  private static final String CONFIG =
      """
      akka.http.server { preview.enable-http2 = on, backlog = 4096, max-connections = 10000, idle-timeout = infinite }
      akka.actor.default-dispatcher.fork-join-executor.parallelism-min = 2
      akka.stream.materializer.io.tcp.coalesce-writes = 0
      """;

  private final String name;
  private final String address;
  private final Child server;
  private final BudgetWriter writer;

  public static BareBroadcast onAkka() {
    return new BareBroadcast("bare Akka gRPC", Server.class);
  }

  public static BareBroadcast onGrpcJava() {
    return new BareBroadcast("bare grpc-java", GrpcJavaBroadcast.class);
  }

  private BareBroadcast(String name, Class<?> main) {
    this.name = name;
    int port = Ports.free();
    address = Ports.LOOPBACK + ":" + port;
    server =
        Checkout.start("broadcast", Checkout.server(main, List.of("" + port)))
            .await(() -> Ports.accepts(Ports.LOOPBACK, port), Duration.ofSeconds(60));
    writer = new BudgetWriter(address);
  }

  @Override
  public String name() {
    return name;
  }

  @Override
  public CompletableFuture<?> write(long[] ads, boolean available) {
    return writer.put(ads, available ? 1 : 0);
  }

  /** Its snapshot is an echo of the request. */
  @Override
  public Runnable connect(long[] ads, Cache cache) {
    try {
      ManagedChannel channel = BudgetWriter.dialer(address).dial();
      ClientCall<WatchRequest, WatchResponse> call =
          channel.newCall(AdBudgetServiceGrpc.getWatchBudgetsMethod(), CallOptions.DEFAULT);
      call.start(
          new ClientCall.Listener<>() {
            @Override
            public void onMessage(WatchResponse response) {
              response.getAvailableList().forEach(cache::changed);
            }
          },
          new Metadata());
      call.request(Integer.MAX_VALUE);
      call.sendMessage(
          WatchRequest.newBuilder().addAllSubscribe(Arrays.stream(ads).boxed().toList()).build());
      return channel::shutdownNow;
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  @Override
  public void close() {
    writer.close();
    server.kill();
  }

  /** The server's process. */
  public static final class Server {
    private final List<BoundedSourceQueue<WatchResponse>> streams = new CopyOnWriteArrayList<>();
    private final ActorSystem<Void> system =
        ActorSystem.create(
            Behaviors.empty(),
            "bare",
            ConfigFactory.parseString(CONFIG).withFallback(ConfigFactory.load()));

    public static void main(String[] arguments) {
      Logs.configure(false, "warn");
      Server server = new Server();
      Http.get(server.system)
          .newServerAt(Ports.LOOPBACK, Integer.parseInt(arguments[0]))
          .bind(
              (Function<HttpRequest, CompletionStage<HttpResponse>>)
                  request ->
                      GrpcMarshalling.<HttpResponse>negotiated(
                              request,
                              (reader, writer) ->
                                  request.getUri().path().endsWith("PutBudgets")
                                      ? server.put(request, reader, writer)
                                      : server.watch(request, reader, writer))
                          .orElseThrow());
    }

    private CompletionStage<HttpResponse> put(
        HttpRequest request,
        GrpcProtocol.GrpcProtocolReader reader,
        GrpcProtocol.GrpcProtocolWriter writer) {
      return GrpcMarshalling.unmarshal(
              request.entity(),
              new GoogleProtobufSerializer<>(PutBudgetsRequest.parser()),
              Materializer.matFromSystem(system),
              reader)
          .thenApply(
              put -> {
                WatchResponse change =
                    WatchResponse.newBuilder()
                        .addAllAvailable(
                            put.getBudgetsList().stream().map(Budget::getAdId).toList())
                        .build();
                streams.removeIf(
                    stream -> stream.offer(change).equals(QueueOfferResult.QueueClosed$.MODULE$));
                return GrpcMarshalling.marshal(
                    PutBudgetsResponse.getDefaultInstance(),
                    new GoogleProtobufSerializer<>(PutBudgetsResponse.parser()),
                    writer,
                    system,
                    GrpcExceptionHandler.defaultMapper());
              });
    }

    private CompletionStage<HttpResponse> watch(
        HttpRequest request,
        GrpcProtocol.GrpcProtocolReader reader,
        GrpcProtocol.GrpcProtocolWriter writer) {
      return GrpcMarshalling.unmarshalStream(
              request.entity(),
              new GoogleProtobufSerializer<>(WatchRequest.parser()),
              Materializer.matFromSystem(system),
              reader)
          .thenApply(
              requests -> {
                Source<WatchResponse, NotUsed> changes =
                    Source.<WatchResponse>queue(1024)
                        .mapMaterializedValue(
                            queue -> {
                              streams.add(queue);
                              requests.runForeach(
                                  first ->
                                      queue.offer(
                                          WatchResponse.newBuilder()
                                              .addAllAvailable(first.getSubscribeList())
                                              .build()),
                                  system);
                              return NotUsed.getInstance();
                            });
                return GrpcMarshalling.marshalStream(
                    changes,
                    new GoogleProtobufSerializer<>(WatchResponse.parser()),
                    writer,
                    system,
                    GrpcExceptionHandler.defaultMapper());
              });
    }
  }
}
