package io.budgetcast.server.redis;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.google.common.primitives.Longs;
import io.budgetcast.server.limit.Refusal;
import io.lettuce.core.RedisNoScriptException;
import io.lettuce.core.ScriptOutputType;
import io.lettuce.core.cluster.api.async.RedisClusterAsyncCommands;
import io.lettuce.core.codec.Base16;
import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionStage;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/** A Lua script, which is explained in its own file. */
public final class Script {
  private final byte[] source;
  private final String digest;

  /** Joins the files of these names that lie beside {@code owner}. */
  public Script(Class<?> owner, String... names) {
    source =
        Arrays.stream(names)
            .map(name -> resource(owner, name))
            .collect(Collectors.joining("", resource(Script.class, "prelude"), ""))
            .getBytes(UTF_8);
    digest = Base16.digest(source);
  }

  /** An argument is bytes, or anything else as its text. */
  public CompletionStage<Reply> run(
      RedisClusterAsyncCommands<byte[], byte[]> redis, List<String> keys, List<?> arguments) {
    return redis
        .<List<Object>>evalsha(digest, ScriptOutputType.MULTI, all(keys), all(arguments))
        .toCompletableFuture()
        .thenApply(Reply::new)
        // Redis forgets its scripts when it restarts.
        .exceptionallyCompose(
            failure ->
                Refusal.unwrap(failure) instanceof RedisNoScriptException
                    ? send(redis, keys, arguments)
                    : CompletableFuture.failedFuture(failure));
  }

  /** Runs it by sending its text. */
  CompletionStage<Reply> send(
      RedisClusterAsyncCommands<byte[], byte[]> redis, List<String> keys, List<?> arguments) {
    return redis
        .<List<Object>>eval(source, ScriptOutputType.MULTI, all(keys), all(arguments))
        .thenApply(Reply::new);
  }

  private static byte[][] all(List<?> values) {
    return values.stream().map(Script::bytes).toArray(byte[][]::new);
  }

  public static byte[] bytes(Object value) {
    return value instanceof byte[] bytes ? bytes : value.toString().getBytes(UTF_8);
  }

  private static String resource(Class<?> owner, String name) {
    try (InputStream in = owner.getResourceAsStream(name + ".lua")) {
      return new String(Objects.requireNonNull(in).readAllBytes(), UTF_8);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  /** The list that a script returned. */
  public record Reply(List<@Nullable Object> items) {
    public int size() {
      return items.size();
    }

    public boolean has(int index) {
      return items.get(index) != null;
    }

    public byte[] bytes(int index) {
      return (byte[]) Objects.requireNonNull(items.get(index));
    }

    public String text(int index) {
      return new String(bytes(index), UTF_8);
    }

    public long number(int index) {
      return (Long) Objects.requireNonNull(items.get(index));
    }

    /** A hash, as HGETALL gives it. */
    public Map<String, String> fields(int index) {
      List<?> flat = (List<?>) Objects.requireNonNull(items.get(index));
      Map<String, String> fields = new HashMap<>();
      for (int at = 0; at < flat.size(); at += 2) {
        fields.put(
            new String((byte[]) flat.get(at), UTF_8), new String((byte[]) flat.get(at + 1), UTF_8));
      }
      return fields;
    }

    /** A number of 64 bits, which travels as eight bytes. */
    public long wide(int index) {
      return Longs.fromByteArray(bytes(index));
    }
  }
}
