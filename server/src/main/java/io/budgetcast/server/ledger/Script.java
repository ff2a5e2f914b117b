package io.budgetcast.server.ledger;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.google.common.primitives.Longs;
import io.budgetcast.server.dispatch.Refusal;
import io.lettuce.core.RedisNoScriptException;
import io.lettuce.core.ScriptOutputType;
import io.lettuce.core.cluster.api.async.RedisClusterAsyncCommands;
import io.lettuce.core.codec.Base16;
import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.util.List;
import java.util.Locale;
import java.util.Objects;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionStage;
import org.jspecify.annotations.Nullable;

/** The Lua scripts, each of which is explained in its own file. */
@SuppressWarnings("ImmutableEnumChecker") // The bytes are never handed out.
enum Script {
  CHECK,
  RECORD,
  READ,
  CLAIM,
  LEASE,
  SHARE;

  private final byte[] source =
      (resource("prelude") + resource(name().toLowerCase(Locale.ROOT))).getBytes(UTF_8);
  private final String digest = Base16.digest(source);

  /** An argument is bytes, or anything else as its text. */
  CompletionStage<Reply> run(
      RedisClusterAsyncCommands<byte[], byte[]> redis, List<String> keys, List<?> arguments) {
    byte[][] names = keys.stream().map(Script::bytes).toArray(byte[][]::new);
    byte[][] values = arguments.stream().map(Script::bytes).toArray(byte[][]::new);
    return redis
        .<List<Object>>evalsha(digest, ScriptOutputType.MULTI, names, values)
        .toCompletableFuture()
        // Redis forgets its scripts when it restarts.
        .exceptionallyCompose(
            failure ->
                Refusal.unwrap(failure) instanceof RedisNoScriptException
                    ? redis.<List<Object>>eval(source, ScriptOutputType.MULTI, names, values)
                    : CompletableFuture.failedFuture(failure))
        .thenApply(Reply::new);
  }

  static byte[] bytes(Object value) {
    return value instanceof byte[] bytes ? bytes : value.toString().getBytes(UTF_8);
  }

  private static String resource(String name) {
    try (InputStream in = Script.class.getResourceAsStream(name + ".lua")) {
      return new String(Objects.requireNonNull(in).readAllBytes(), UTF_8);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  /** The list that a script returned. */
  record Reply(List<@Nullable Object> items) {
    int size() {
      return items.size();
    }

    boolean has(int index) {
      return items.get(index) != null;
    }

    byte[] bytes(int index) {
      return (byte[]) Objects.requireNonNull(items.get(index));
    }

    String text(int index) {
      return new String(bytes(index), UTF_8);
    }

    long number(int index) {
      return (Long) Objects.requireNonNull(items.get(index));
    }

    /** A number of 64 bits, which travels as eight bytes. */
    long wide(int index) {
      return Longs.fromByteArray(bytes(index));
    }
  }
}
