package io.budgetcast.server.ledger;

import com.google.common.base.Splitter;
import io.budgetcast.server.redis.Script;
import io.budgetcast.server.time.Futures;
import java.util.List;

/** Lets each replica name what keeps any replica of the site from reading Kafka. */
public final class ReaderProblems {
  private static final Script PROBLEMS = new Script(ReaderProblems.class, "problems");

  private final Ledger ledger;

  public ReaderProblems(Ledger ledger) {
    this.ledger = ledger;
  }

  /**
   * Gives this replica's problems, each of one line, which stand for a few seconds. Returns those
   * of the others. It blocks, and throws if Redis fails.
   */
  public List<String> exchange(List<String> own) {
    Shard shard = ledger.round().replayable().orElseThrow(Shard::beingSetUp);
    Script.Reply others =
        Futures.await(
            shard.run(
                PROBLEMS,
                List.of(shard.stem + "problems"),
                List.of(ledger.replicaId, String.join("\n", own))));
    return Splitter.on('\n').omitEmptyStrings().splitToList(others.text(0));
  }
}
