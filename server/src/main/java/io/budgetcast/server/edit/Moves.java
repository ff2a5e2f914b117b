package io.budgetcast.server.edit;

import com.google.common.collect.Maps;
import com.google.common.collect.Streams;
import com.google.common.primitives.Longs;
import io.budgetcast.server.budget.Day;
import io.budgetcast.server.budget.InvalidRowException;
import io.budgetcast.server.budget.Move;
import io.budgetcast.server.budget.Window;
import io.budgetcast.server.source.DatedSpend;
import io.budgetcast.server.store.Quarters;
import io.budgetcast.server.time.Futures;
import java.util.Collections;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionStage;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.TimeUnit;

/**
 * Keeps spend with the groups that it was spent in, for one call. It notes a {@link Move} before an
 * ad leaves a group, and lists the ad among the past members of every group that this concerns.
 * Spend that was in no group needs no note, and goes with its ad into the next.
 */
final class Moves {
  /** Every read of a past member reads them all. */
  private static final int MOST_PER_AD = 1000;

  private static final int ADS_AT_ONCE = 32;

  private final EditTools tools;
  private final Map<String, CompletionStage<List<String>>> chains = new ConcurrentHashMap<>();
  private final Set<String> listedIn = ConcurrentHashMap.newKeySet();

  private final Caller caller;

  Moves(EditTools tools, Caller caller) {
    this.tools = tools;
    this.caller = caller;
  }

  /** The groups whose past members have changed. */
  Set<String> changedGroups() {
    return Set.copyOf(listedIn);
  }

  Bookkeeping<Long> ofAds() {
    return new Bookkeeping<>() {
      @Override
      public CompletionStage<?> prepare(Editor.Plan<Long> plan, long writeTime) {
        return plan.leavesGroup()
            ? leave(plan.edit().key(), plan.groupBefore(), writeTime)
                .thenCompose(left -> enter(plan))
            : enter(plan);
      }

      @Override
      public CompletionStage<?> finish(Editor.Plan<Long> plan) {
        return afterChange(plan);
      }
    };
  }

  Bookkeeping<String> ofGroups() {
    return new Bookkeeping<>() {
      @Override
      public CompletionStage<?> prepare(Editor.Plan<String> plan, long writeTime) {
        return plan.leavesGroup()
            ? leaveWithAllBelow(plan.edit().key(), writeTime, new HashSet<>())
            : CompletableFuture.allOf();
      }
    };
  }

  /** The call may end once the row is written, and a repeat of it would find nothing to change. */
  private CompletionStage<Void> enter(Editor.Plan<Long> plan) {
    long adId = plan.edit().key();
    if (plan.before().isEmpty() || !plan.groups().contains(plan.groupAfter())) {
      return CompletableFuture.allOf();
    }
    return tools
        .moves()
        .readMoves(adId)
        .thenCompose(moves -> list(adId, moves.isEmpty() ? List.of() : List.of(plan.groupAfter())));
  }

  /** {@code met} ends the walk in a cycle, which a move may be meant to mend. */
  private CompletionStage<Void> leaveWithAllBelow(String group, long writeTime, Set<String> met) {
    if (!met.add(group)) {
      return CompletableFuture.allOf();
    }
    return tools
        .groups()
        .readMembers(group, Integer.MAX_VALUE)
        .thenCompose(
            adIds ->
                Futures.inChunks(
                    Longs.asList(adIds),
                    ADS_AT_ONCE,
                    chunk -> {
                      caller.checkWanted().run();
                      return Futures.all(chunk, adId -> leave(adId, group, writeTime));
                    }))
        .thenCompose(left -> tools.groups().readChildren(group, Integer.MAX_VALUE))
        .thenCompose(
            children -> Futures.inTurn(children, child -> leaveWithAllBelow(child, writeTime, met)))
        .thenAccept(all -> {});
  }

  private CompletionStage<Void> leave(long adId, String group, long writeTime) {
    return chains
        .computeIfAbsent(
            group, id -> tools.groups().readChain(id).thenApply(rows -> List.copyOf(rows.keySet())))
        .thenCompose(
            chain ->
                tools
                    .moves()
                    .readMoves(adId)
                    .thenCompose(earlier -> moveOf(adId, chain, earlier, writeTime))
                    .thenCompose(move -> tools.moves().writeMove(adId, move))
                    .thenCompose(written -> list(adId, chain)));
  }

  private CompletionStage<Move> moveOf(
      long adId, List<String> chain, List<Move> earlier, long writeTime) {
    Optional<Move> last = Streams.findLast(earlier.stream());
    // A later note for the same groups covers the earlier one, as after a move that was not made.
    Optional<Move> replaced = last.filter(move -> move.groups().equals(chain));
    // The store's nodes may disagree about the time, and moves must keep their order.
    long atMicros =
        replaced
            .map(Move::atMicros)
            .orElse(Math.max(writeTime, last.map(Move::atMicros).orElse(0L) + 1));
    if (replaced.isEmpty() && earlier.size() >= MOST_PER_AD) {
      throw new InvalidRowException(
          "ad %d has left groups %d times, which is all that an ad can hold; go on under a new id"
              .formatted(adId, MOST_PER_AD));
    }
    long now = tools.ticker().epochMillis();
    long storeNow = TimeUnit.MICROSECONDS.toMillis(writeTime);
    return DatedSpend.read(
            adId, Math.min(now, storeNow), Math.max(now, storeNow), tools.source(), tools.history())
        .thenApply(
            spend -> {
              // A fast clock here must not give the old groups spend that is still to come.
              long at = Math.min(now, spend.recent().keySet().stream().reduce(storeNow, Math::max));
              long until =
                  earlier.stream()
                      .mapToLong(Move::until)
                      .reduce(Quarters.start(Quarters.at(at)), Math::max);
              Map<Long, Long> net = spend.report().row().credits().deductFrom(spend.recent());
              Map<Long, Long> open = new HashMap<>(Maps.filterKeys(net, time -> time >= until));
              if (tools.counters()) {
                long today = Day.at(until, spend.report().zone()).start();
                open.put(today, net.getOrDefault(today, 0L));
              }
              open.replaceAll((time, micros) -> Math.max(0, micros));
              return new Move(
                  atMicros,
                  chain,
                  spend.report().zone(),
                  spend.since(),
                  until,
                  spend.older(),
                  open);
            });
  }

  /** A credit that is repeated passes here too, since its first call may have ended before. */
  private CompletionStage<?> afterChange(Editor.Plan<Long> plan) {
    long adId = plan.edit().key();
    boolean credited = plan.edit() instanceof CreditEdit;
    boolean wasDeleted = !Changes.hasBudget(plan.before());
    boolean isDeleted = !Changes.hasBudget(plan.after());
    if (plan.before().isEmpty()
        || !(credited
            || wasDeleted != isDeleted
            || !plan.groupBefore().equals(plan.groupAfter()))) {
      return CompletableFuture.allOf();
    }
    return tools
        .moves()
        .readMoves(adId)
        .thenCompose(
            moves -> {
              Set<String> groups = new HashSet<>();
              moves.forEach(move -> groups.addAll(move.groups()));
              if (!plan.groupAfter().isEmpty() && (wasDeleted || isDeleted || !moves.isEmpty())) {
                groups.add(plan.groupAfter());
              }
              return Futures.inTurn(credited ? moves : List.of(), move -> lower(adId, move))
                  .thenCompose(lowered -> list(adId, List.copyOf(groups)));
            });
  }

  private CompletionStage<Void> lower(long adId, Move move) {
    if (move.open().values().stream().allMatch(micros -> micros == 0)) {
      return CompletableFuture.allOf();
    }
    Window open = new Window(Collections.min(move.open().keySet()), move.window().end());
    return tools
        .ads()
        .readBudget(adId)
        .thenCompose(
            row ->
                tools
                    .history()
                    .byTime(adId, move.zone(), open)
                    .thenApply(gross -> move.lowered(gross, row.credits())))
        .thenCompose(
            lowered ->
                lowered.equals(move)
                    ? CompletableFuture.allOf()
                    : tools.moves().writeMove(adId, lowered));
  }

  private CompletionStage<Void> list(long adId, List<String> groups) {
    return Futures.all(
            groups,
            group ->
                tools
                    .moves()
                    .listPastMember(group, adId, tools.random().getAsLong())
                    .whenComplete((done, failure) -> listedIn.add(group)))
        .thenAccept(all -> {});
  }
}
