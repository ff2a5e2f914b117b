package io.budgetcast.loadtest.peer;

import com.github.benmanes.caffeine.cache.Cache;
import io.lettuce.core.ScriptOutputType;
import java.util.concurrent.CompletableFuture;

/**
 * Budgets in Redis alone, which syncs its append-only file each second. One script adds spend or
 * raises the cap, compares the two, and publishes a status that has changed.
 */
public final class RedisScriptContender implements Contender {
  private static final String SCRIPT =
      """
      local spent = redis.call('HINCRBY', KEYS[2], 'spent', ARGV[1])
      if ARGV[2] ~= '0' then
        redis.call('HSET', KEYS[2], 'cap', spent + ARGV[2])
      end
      local flag = spent < tonumber(redis.call('HGET', KEYS[2], 'cap')) and '1' or '0'
      if redis.call('SET', KEYS[1], flag, 'GET') ~= flag then
        redis.call('PUBLISH', ARGV[3], flag .. KEYS[1])
      end
      return 0
      """;
  private static final String PRICE = "1000";

  private final RedisContender redis = new RedisContender(true);
  private final String digest;

  public RedisScriptContender() {
    CompletableFuture<String> loaded =
        redis.writer.async().scriptLoad(SCRIPT).toCompletableFuture();
    redis.writer.flushCommands();
    digest = loaded.join();
  }

  @Override
  public String name() {
    return "a script in Redis";
  }

  @Override
  public CompletableFuture<?> write(long[] ads, boolean available) {
    CompletableFuture<?> last = CompletableFuture.allOf();
    for (long ad : ads) {
      last =
          redis
              .writer
              .async()
              .evalsha(
                  digest,
                  ScriptOutputType.INTEGER,
                  new String[] {Long.toString(ad), "budget:" + ad},
                  available ? "0" : PRICE,
                  available ? PRICE : "0",
                  RedisContender.CHANNEL)
              .toCompletableFuture();
    }
    redis.writer.flushCommands();
    return last;
  }

  @Override
  public Runnable connect(long[] ads, Cache cache) {
    return redis.connect(ads, cache);
  }

  @Override
  public void close() {
    redis.close();
  }
}
