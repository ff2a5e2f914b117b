package io.budgetcast.server.cassandra;

import com.datastax.oss.driver.api.core.CqlSession;
import com.datastax.oss.driver.api.core.metadata.Node;
import com.google.common.primitives.Ints;
import java.util.HashMap;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import java.util.stream.Collectors;

/**
 * How many copies of each row a keyspace has.
 *
 * @param copies by data centre; with {@code SimpleStrategy}, one entry for the whole cluster
 * @param nodes the nodes that can hold them, under the same keys
 */
public record Replication(
    String keyspace, Map<String, Integer> copies, Map<String, Integer> nodes, String consistency) {
  private static final String WHOLE_CLUSTER = "replication_factor";

  /** Empty if the keyspace does not exist, as with the user's own queries. */
  static Optional<Replication> of(CqlSession session, CassandraSettings settings) {
    Map<String, Integer> nodes = new HashMap<>();
    for (Node node : session.getMetadata().getNodes().values()) {
      nodes.merge(String.valueOf(node.getDatacenter()), 1, Integer::sum);
      nodes.merge(WHOLE_CLUSTER, 1, Integer::sum);
    }
    return session
        .getMetadata()
        .getKeyspace(settings.keyspace())
        .map(
            keyspace -> {
              Map<String, Integer> copies = new TreeMap<>();
              keyspace
                  .getReplication()
                  .forEach(
                      (name, value) -> {
                        Integer count = Ints.tryParse(value);
                        if (count != null && count > 0) {
                          copies.put(name, count);
                        }
                      });
              return new Replication(settings.keyspace(), copies, nodes, settings.consistency());
            });
  }

  /** A warning, if reads fail as soon as one node is lost. */
  public Optional<String> weakness() {
    return survivesOneNode()
        ? Optional.empty()
        : Optional.of(
            this
                + ", so at "
                + consistency
                + " the loss of one node stops all reads of the ads on it; with three nodes or more, ALTER KEYSPACE to three copies and run a full repair");
  }

  private boolean survivesOneNode() {
    int wanted = copies.values().stream().mapToInt(Integer::intValue).sum();
    int left = copies.keySet().stream().mapToInt(this::held).sum() - 1;
    return switch (consistency) {
      case "LOCAL_ONE" -> copies.keySet().stream().allMatch(centre -> held(centre) > 1);
      case "ONE" -> left >= 1;
      case "TWO" -> left >= 2;
      case "THREE" -> left >= 3;
      case "QUORUM" -> left > wanted / 2;
      case "ALL" -> false;
      default ->
          copies.entrySet().stream()
              .allMatch(centre -> held(centre.getKey()) - 1 > centre.getValue() / 2);
    };
  }

  private int held(String centre) {
    return Math.min(copies.getOrDefault(centre, 0), nodes.getOrDefault(centre, 0));
  }

  @Override
  public String toString() {
    return copies.entrySet().stream()
        .map(centre -> centre.getKey() + "=" + centre.getValue())
        .collect(Collectors.joining(", ", "keyspace " + keyspace + " has the replication ", ""));
  }
}
