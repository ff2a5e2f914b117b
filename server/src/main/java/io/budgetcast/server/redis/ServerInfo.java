package io.budgetcast.server.redis;

import com.google.common.primitives.Longs;
import java.util.HashMap;
import java.util.Map;
import java.util.Objects;
import java.util.function.ToLongFunction;

/**
 * What a Redis server says of itself. It is asked outside of scripts, since some hosted services
 * allow no {@code INFO} in them.
 *
 * @param process differs between any two server processes
 * @param history differs after a restart or a promotion, the two ways in which data that one server
 *     wrote comes to be continued by another
 * @param evictionPolicy empty if the server does not tell it
 */
public record ServerInfo(
    String process, String history, String evictionPolicy, boolean outOfMemory, boolean cluster) {

  static ServerInfo parse(String info) {
    Map<String, String> fields = new HashMap<>();
    info.lines()
        .map(line -> line.split(":", 2))
        .filter(field -> field.length == 2)
        .forEach(field -> fields.put(field[0], field[1]));
    ToLongFunction<String> number =
        name -> Objects.requireNonNullElse(Longs.tryParse(fields.getOrDefault(name, "")), 0L);
    String process = fields.getOrDefault("run_id", "");
    long room = number.applyAsLong("maxmemory");
    long used = number.applyAsLong("used_memory") - number.applyAsLong("mem_not_counted_for_evict");
    return new ServerInfo(
        process,
        // Not master_replid, which also changes whenever a backup tool attaches as a replica.
        process + "/" + fields.getOrDefault("master_replid2", ""),
        fields.getOrDefault("maxmemory_policy", ""),
        room > 0 && used > room,
        number.applyAsLong("cluster_enabled") == 1);
  }
}
