package io.budgetcast.server.ledger;

import io.budgetcast.server.redis.Redis;
import io.budgetcast.server.redis.Script;
import io.budgetcast.server.store.CheckpointCopies;
import io.budgetcast.server.store.DeploymentStore.Checkpoint;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.stream.Collectors;

/**
 * What a site records in its Redis about the two stores: the number that tells this Redis from any
 * other, and the keyspace's latest checkpoints. The methods block, and throw if Redis fails.
 */
public final class SiteMarkers implements CheckpointCopies {
  private static final Script MARKERS = new Script(SiteMarkers.class, "markers");

  private final Redis redis;
  private final String stem;

  public SiteMarkers(Ledger ledger, String prefix) {
    redis = ledger.redis;
    stem = "{" + prefix + ":0}:";
  }

  /**
   * Gives the Redis this number if it has none, or with {@code insist}. Returns the one that it
   * has.
   */
  public long name(long id, boolean insist) {
    return Long.parseLong(run("identity", List.of("NAME", id, insist ? 1 : 0)).text(0));
  }

  @Override
  public Set<Checkpoint> read(String keyspaceId) {
    return run("checkpoints:" + keyspaceId, List.of("READ")).fields(0).entrySet().stream()
        .map(copy -> new Checkpoint(Long.parseLong(copy.getKey()), Long.parseLong(copy.getValue())))
        .collect(Collectors.toSet());
  }

  @Override
  public void replace(String keyspaceId, Set<Checkpoint> earlier, Checkpoint latest) {
    List<Object> arguments = new ArrayList<>(List.of("REPLACE", latest.writer(), latest.number()));
    earlier.forEach(each -> arguments.addAll(List.of(each.writer(), each.number())));
    Script.Reply unused = run("checkpoints:" + keyspaceId, arguments);
  }

  private Script.Reply run(String key, List<?> arguments) {
    return redis.runControl(MARKERS, List.of(stem + key), arguments);
  }
}
