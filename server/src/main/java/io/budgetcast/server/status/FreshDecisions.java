package io.budgetcast.server.status;

import io.budgetcast.server.budget.Usage;
import io.budgetcast.server.decision.Decision;
import io.budgetcast.server.group.GroupStanding;
import io.budgetcast.server.group.Groups;
import io.budgetcast.server.rule.Verdict;
import io.budgetcast.server.source.FeedTools;
import io.budgetcast.server.source.FreshFacts;
import io.budgetcast.server.store.ReadGate;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionStage;

/** Reads and decides an ad afresh for a call, in its turn at the gate. */
public record FreshDecisions(FeedTools feeds, Groups groups) {
  /** A verdict, and what it rests on. */
  public record Outcome(Verdict verdict, FreshFacts read) {
    public Usage usage() {
      return read.facts().usage();
    }
  }

  /**
   * {@code checkWanted} throws if the caller has gone. The read leaves the queue if the future is
   * ended first.
   */
  public CompletableFuture<FreshFacts> read(long adId, ReadGate.Lane lane, Runnable checkWanted) {
    return feeds
        .gate()
        .run(
            lane,
            () -> {
              checkWanted.run();
              return FreshFacts.read(adId, feeds);
            });
  }

  public CompletionStage<Outcome> decide(FreshFacts read) {
    return read.row().grouped()
        ? groups.verdictForMembersOf(read.row().group()).thenApply(parents -> decide(read, parents))
        : CompletableFuture.completedFuture(decide(read, Verdict.OPEN));
  }

  /** No read of one ad can show that its group has not just run out, so a member stays pending. */
  public Outcome decideWithoutGroups(FreshFacts read) {
    return decide(
        read, (read.row().grouped() ? GroupStanding.UNREAD : GroupStanding.NONE).verdict());
  }

  private Outcome decide(FreshFacts read, Verdict parents) {
    return new Outcome(
        feeds
            .settings()
            .decider()
            .decide(read.facts(), parents, Decision.NONE, read.at())
            .verdict(),
        read);
  }
}
