package io.budgetcast.server.kafka.decode;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.concurrent.TimeUnit.SECONDS;

import com.google.common.base.Throwables;
import com.google.common.cache.Cache;
import com.google.common.cache.CacheBuilder;
import com.google.common.util.concurrent.ThreadFactoryBuilder;
import com.google.common.util.concurrent.Uninterruptibles;
import com.google.protobuf.Descriptors.FileDescriptor;
import io.budgetcast.server.time.Ticker;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.concurrent.ArrayBlockingQueue;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.RejectedExecutionException;
import java.util.concurrent.ThreadPoolExecutor;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;

/**
 * The decoder of each schema in a registry. A schema is fetched once, on a thread of its own, so a
 * slow registry holds up only the partitions that wait for it. It is for one thread.
 */
public final class RegisteredDecoders implements AutoCloseable {
  /** Makes a decoder for a topic, given the message that its unindexed protobuf records are. */
  private interface Parsed {
    Decoder forMessage(String fullName);
  }

  private record Fetch(
      CompletableFuture<Parsed> result, long beganAt, CompletableFuture<Long> endedAt) {
    boolean failedBefore(long nanos) {
      return result.isCompletedExceptionally() && endedAt.join() - nanos < 0;
    }
  }

  private static final int MOST_SCHEMAS = 2000;
  private static final int MOST_WAITING = 100;
  private static final long ASK_AGAIN_AFTER = Duration.ofSeconds(1).toNanos();

  private final RegistryClient registry;
  private final Duration patience;
  private final Ticker ticker;
  private final Cache<Integer, Fetch> fetches =
      CacheBuilder.newBuilder().maximumSize(MOST_SCHEMAS).build();
  private final ExecutorService thread =
      new ThreadPoolExecutor(
          1,
          1,
          0,
          SECONDS,
          new ArrayBlockingQueue<>(MOST_WAITING),
          new ThreadFactoryBuilder().setDaemon(true).setNameFormat("budgetcast-schemas").build());

  /** It stands while the registry is asked again, so that the cause stays named. */
  private String lastFailure = "";

  /** {@code patience} is how long a record waits for the first answer about its schema. */
  public RegisteredDecoders(RegistrySettings settings, Duration patience, Ticker ticker) {
    registry = new RegistryClient(settings);
    this.patience = patience;
    this.ticker = ticker;
  }

  /** Throws {@link BadRecord} or {@link SchemaUnavailable}. */
  Decoder of(int id, String message) {
    Fetch fetch = fetches.getIfPresent(id);
    try {
      if (fetch == null || fetch.failedBefore(ticker.nanos() - ASK_AGAIN_AFTER)) {
        CompletableFuture<Parsed> result =
            CompletableFuture.supplyAsync(() -> parse(id, registry.fetch(id)), thread);
        fetch =
            new Fetch(result, ticker.nanos(), result.handle((parsed, failure) -> ticker.nanos()));
        fetches.put(id, fetch);
      }
      long left = fetch.beganAt() + patience.toNanos() - ticker.nanos();
      Parsed parsed =
          Uninterruptibles.getUninterruptibly(fetch.result(), left, TimeUnit.NANOSECONDS);
      lastFailure = "";
      return Objects.requireNonNull(parsed).forMessage(message);
    } catch (TimeoutException | RejectedExecutionException e) {
      throw new SchemaUnavailable(
          SchemaUnavailable.State.PENDING,
          lastFailure.isEmpty() ? "the schema registry has yet to give schema " + id : lastFailure);
    } catch (ExecutionException e) {
      if (e.getCause() instanceof BadRecord bad) {
        throw bad;
      }
      lastFailure = String.valueOf(Throwables.getRootCause(e).getMessage());
      throw e.getCause() instanceof SchemaUnavailable unavailable
          ? unavailable
          : new SchemaUnavailable(SchemaUnavailable.State.DOWN, lastFailure);
    }
  }

  private static Parsed parse(int id, RegistryClient.RegisteredSchema schema) {
    List<String> texts = List.copyOf(schema.texts().values());
    try {
      return switch (schema.type()) {
        case "AVRO" -> always(new AvroDecoder(texts));
        case "JSON" -> always(json(texts.get(texts.size() - 1)));
        case "PROTOBUF" -> protobuf(schema.texts());
        default -> throw new IllegalArgumentException("its type is " + schema.type());
      };
    } catch (RuntimeException | StackOverflowError e) {
      throw new BadRecord("its schema " + id + " cannot be used: " + e.getMessage());
    }
  }

  private static Parsed always(Decoder decoder) {
    return message -> decoder;
  }

  /** A JSON Schema matters only if it gives Kafka Connect's types. Records are not validated. */
  private static Decoder json(String text) {
    JsonDecoder json = new JsonDecoder();
    if (!text.contains("connect.")) {
      return json;
    }
    ConnectTypes.Conversion types =
        ConnectTypes.ofJsonSchema(json.decode(text.getBytes(UTF_8), 0, Selection.ALL));
    return (value, from, selection) -> types.apply(json.decode(value, from, selection));
  }

  private static Parsed protobuf(Map<String, String> texts) {
    ProtoFiles files =
        new ProtoFiles(
            texts.entrySet().stream()
                .map(file -> ProtoText.parse(file.getKey(), file.getValue()))
                .toList());
    FileDescriptor own = files.last();
    if (own.getMessageTypes().isEmpty()) {
      throw new IllegalArgumentException("it has no message");
    }
    return message ->
        new IndexedProtobufDecoder(own, files.find(message).orElse(own.getMessageTypes().get(0)));
  }

  @Override
  public void close() {
    thread.shutdownNow();
  }
}
