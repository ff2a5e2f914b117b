package io.budgetcast.server.status;

import io.budgetcast.server.budget.Usage;
import io.budgetcast.server.decision.Decision;
import io.budgetcast.server.decision.Facts;
import io.budgetcast.server.group.GroupStanding;
import io.budgetcast.server.group.Groups;
import io.budgetcast.server.rule.Verdict;
import io.budgetcast.server.source.Curves;
import io.budgetcast.server.source.FeedTools;
import io.budgetcast.server.source.FreshFacts;
import io.budgetcast.server.store.ReadGate;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionStage;

/** Reads and decides an ad afresh for a call, in its turn at the gate. */
public record FreshDecisions(FeedTools feeds, Groups groups) {
  /** A decision, and what it rests on. */
  public record Outcome(Decision decision, FreshFacts read) {
    public Verdict verdict() {
      return decision.verdict();
    }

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
    CompletionStage<GroupStanding> above =
        read.row().grouped()
            ? groups.standingOf(read.row().group())
            : CompletableFuture.completedFuture(GroupStanding.NONE);
    return above.thenCompose(
        parents ->
            feeds
                .curves()
                .readFor(Curves.nameFor(read.row(), parents.curve()))
                .thenApply(done -> decide(read, parents)));
  }

  /** No read of one ad can show that its group has not just run out, so a member stays pending. */
  public Outcome decideWithoutGroups(FreshFacts read) {
    return decide(read, read.row().grouped() ? GroupStanding.UNREAD : GroupStanding.NONE);
  }

  private Outcome decide(FreshFacts read, GroupStanding parents) {
    Facts facts = feeds.curves().addTo(read.facts(), parents.curve());
    return new Outcome(
        feeds.settings().decider().decide(facts, parents.verdict(), Decision.NONE, read.at()),
        read);
  }
}
