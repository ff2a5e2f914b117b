package io.budgetcast.server.grpc;

import com.google.common.util.concurrent.ThreadFactoryBuilder;
import io.budgetcast.server.access.Role;
import io.budgetcast.server.grpc.transport.Router;
import io.budgetcast.server.kafka.topics.OperatorOrders;
import io.budgetcast.server.limit.Limits;
import io.budgetcast.server.limit.Quota;
import io.budgetcast.server.limit.Refusal;
import io.budgetcast.server.wire.Wire;
import io.budgetcast.v1.KafkaServiceGrpc;
import io.budgetcast.v1.ResumePartitionsRequest;
import io.budgetcast.v1.ResumePartitionsResponse;
import io.budgetcast.v1.SkipRecordsRequest;
import io.budgetcast.v1.SkipRecordsResponse;
import java.util.Map;
import java.util.OptionalLong;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.concurrent.CompletionStage;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.function.Function;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Takes an operator's orders for Kafka's partitions, one at a time. */
public final class KafkaService implements AutoCloseable {
  private static final Logger log = LoggerFactory.getLogger(KafkaService.class);

  private final @Nullable Supplier<OperatorOrders> orders;

  /** Bounds the thread's queue. */
  private final Quota calls;

  private final ExecutorService thread =
      Executors.newSingleThreadExecutor(
          new ThreadFactoryBuilder().setDaemon(true).setNameFormat("budgetcast-orders").build());

  /** {@code orders} is null for a replica that reads no topics. */
  public KafkaService(@Nullable Supplier<OperatorOrders> orders, Limits limits) {
    this.orders = orders;
    calls = new Quota(limits.adminCalls(), "too many orders for Kafka at once");
  }

  public void addTo(Router router) {
    router.unary(KafkaServiceGrpc.getSkipRecordsMethod(), Router.Guard.of(Role.ADMIN), this::skip);
    router.unary(
        KafkaServiceGrpc.getResumePartitionsMethod(), Router.Guard.of(Role.ADMIN), this::resume);
  }

  private CompletionStage<SkipRecordsResponse> skip(SkipRecordsRequest request) {
    return carryOut(
        site -> {
          long last =
              site.skip(
                  request.getPartition(),
                  request.getFirstOffset(),
                  request.hasLastOffset()
                      ? OptionalLong.of(request.getLastOffset())
                      : OptionalLong.empty());
          log.warn(
              "An operator has given up the unreadable records {} to {} of {}",
              request.getFirstOffset(),
              last,
              request.getPartition());
          return SkipRecordsResponse.newBuilder().setLastOffset(last).build();
        });
  }

  private CompletionStage<ResumePartitionsResponse> resume(ResumePartitionsRequest request) {
    return carryOut(
        site -> {
          Map<String, Long> offsets = site.resume(request.getPlacesMap(), request.getOthers());
          log.warn("An operator has resumed partitions at the offsets {}", offsets);
          return ResumePartitionsResponse.newBuilder().putAllOffsets(offsets).build();
        });
  }

  private <T> CompletionStage<T> carryOut(Function<OperatorOrders, T> order) {
    if (orders == null) {
      throw new Refusal(
          Refusal.Kind.NOT_CONFIGURED, "this replica reads no topics; set budgetcast.kafka.topics");
    }
    OperatorOrders site = orders.get();
    return calls.during(
        () ->
            CompletableFuture.supplyAsync(
                () -> {
                  try {
                    return order.apply(site);
                  } catch (IllegalArgumentException e) {
                    throw Wire.invalid(String.valueOf(e.getMessage()));
                  } catch (CompletionException e) {
                    throw Refusal.unavailable(String.valueOf(Refusal.unwrap(e).getMessage()));
                  }
                },
                thread));
  }

  @Override
  public void close() {
    thread.shutdownNow();
  }
}
