package io.budgetcast.server.cassandra;

import com.datastax.oss.driver.api.core.CqlIdentifier;
import com.datastax.oss.driver.api.core.CqlSession;
import com.datastax.oss.driver.api.core.cql.BoundStatement;
import com.datastax.oss.driver.api.core.cql.PreparedStatement;
import com.datastax.oss.driver.api.core.cql.Row;
import com.datastax.oss.driver.api.core.metadata.Node;
import com.datastax.oss.driver.api.core.servererrors.InvalidQueryException;
import io.budgetcast.server.limit.Refusal;
import java.nio.ByteBuffer;
import java.time.LocalDate;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionStage;
import java.util.concurrent.Executor;
import java.util.concurrent.atomic.AtomicInteger;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Joins reads of ads that fall due together into one {@code IN} query, which costs both ends much
 * less than a query each. Only ads that live on the same nodes are joined, so the coordinator holds
 * them all, and a dead token range fails no other ads.
 */
final class GroupedRead {
  private static final int MOST_ADS = 32;
  private static final Logger log = LoggerFactory.getLogger(GroupedRead.class);

  private record Key(Set<Node> nodes, LocalDate day) {}

  private final CqlSession session;
  private final CqlIdentifier keyspace;
  private final PreparedStatement statement;
  private final Executor shortly;
  private final Map<Key, Map<Long, CompletableFuture<Iterable<Row>>>> gathering = new HashMap<>();

  /** It falls to what the cluster's guardrails allow, for as long as the session lasts. */
  private final AtomicInteger groupSize = new AtomicInteger(MOST_ADS);

  /** The statement takes a list of ids and perhaps a day, and its last column is the id. */
  GroupedRead(CqlSession session, String keyspace, String cql, Executor shortly) {
    this.session = session;
    this.keyspace = CqlIdentifier.fromInternal(keyspace);
    this.shortly = shortly;
    statement = session.prepare(cql);
  }

  CompletionStage<Iterable<Row>> run(long adId, LocalDate day) {
    Key key = new Key(nodesOf(adId), day);
    Map<Long, CompletableFuture<Iterable<Row>>> group;
    CompletableFuture<Iterable<Row>> rows;
    int size;
    synchronized (this) {
      group = gathering.computeIfAbsent(key, unused -> new HashMap<>());
      rows = group.computeIfAbsent(adId, unused -> new CompletableFuture<>());
      size = group.size();
    }
    if (size >= groupSize.get()) {
      send(key, group);
    } else if (size == 1) {
      shortly.execute(() -> send(key, group));
    }
    return rows;
  }

  /** The nodes that hold an ad's partitions. */
  Set<Node> nodesOf(long adId) {
    return session
        .getMetadata()
        .getTokenMap()
        .map(tokens -> tokens.getReplicas(keyspace, routingKey(adId)))
        .orElse(Set.of());
  }

  @SuppressWarnings("ReferenceEquality")
  private void send(Key key, Map<Long, CompletableFuture<Iterable<Row>>> group) {
    synchronized (this) {
      if (gathering.get(key) != group) {
        return;
      }
      gathering.remove(key);
    }
    read(List.copyOf(group.keySet()), key.day())
        .whenComplete(
            (byAd, failure) -> {
              if (failure != null) {
                group.values().forEach(rows -> rows.completeExceptionally(failure));
                return;
              }
              group.forEach((adId, rows) -> rows.complete(byAd.getOrDefault(adId, List.of())));
            });
  }

  private CompletionStage<Map<Long, List<Row>>> read(List<Long> ids, LocalDate day) {
    BoundStatement bound =
        statement.getVariableDefinitions().size() == 1
            ? statement.bind(ids)
            : statement.bind(ids, day.toString());
    Map<Long, List<Row>> byAd = new HashMap<>();
    return Pages.forEach(
            session.executeAsync(bound.setRoutingKey(routingKey(ids.get(0)))),
            row ->
                byAd.computeIfAbsent(row.getLong(row.size() - 1), unused -> new ArrayList<>(2))
                    .add(row))
        .thenApply(done -> byAd)
        .exceptionallyCompose(
            failure ->
                ids.size() > 1 && Refusal.unwrap(failure) instanceof InvalidQueryException refused
                    ? readHalves(ids, day, refused)
                    : CompletableFuture.failedFuture(failure));
  }

  /** Each store words its guardrail differently, so the proof is that fewer keys are accepted. */
  private CompletionStage<Map<Long, List<Row>>> readHalves(
      List<Long> ids, LocalDate day, InvalidQueryException refused) {
    int half = (ids.size() + 1) / 2;
    return read(ids.subList(0, half), day)
        .thenCompose(
            first -> {
              if (groupSize.getAndAccumulate(half, Math::min) > half) {
                log.info(
                    "Reading at most {} ads in one query, since Cassandra refuses more: {}",
                    half,
                    refused.getMessage());
              }
              return read(ids.subList(half, ids.size()), day)
                  .thenApply(
                      second -> {
                        first.putAll(second);
                        return first;
                      });
            });
  }

  private static ByteBuffer routingKey(long adId) {
    return ByteBuffer.allocate(Long.BYTES).putLong(0, adId);
  }
}
