package io.budgetcast.server.ledger;

import io.budgetcast.server.limit.Refusal;
import io.budgetcast.server.redis.Script;
import java.util.OptionalLong;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionStage;
import org.jspecify.annotations.Nullable;

/** Counts each batch once, in the shard of its source. */
public final class BatchCounter {
  private final Ledger ledger;
  private final int sites;

  public BatchCounter(Ledger ledger, LedgerSettings settings) {
    this.ledger = ledger;
    sites = settings.sites();
  }

  /**
   * Completes with whether the batch is a duplicate, or fails with a {@link Refusal}, {@link
   * NameTaken} or {@link SumOverflow}.
   */
  public CompletionStage<Boolean> count(Batch.Header header, Batch batch) {
    return countSequenced(
        header, batch, header.forwarded() ? Shard.Handling.FORWARDED : Shard.Handling.DIRECT);
  }

  /**
   * Counts a partition's records up to the offset that is the header's sequence, if the stored
   * offset is still {@code stored}. It fails with a {@link Refusal} or {@link SumOverflow}.
   */
  public CompletionStage<RunMetadata.Outcome> countRun(
      Batch.Header header, OptionalLong stored, Batch batch, RunMetadata metadata) {
    return run(header, stored, batch, Shard.Handling.OFFSETS, metadata)
        .thenApply(
            reply ->
                switch (reply.text(0)) {
                  case "counted" -> RunMetadata.Outcome.COUNTED;
                  case "clash" -> RunMetadata.Outcome.CLASH;
                  default -> RunMetadata.Outcome.MOVED;
                });
  }

  /**
   * Notes that a batch is about to be refused, so that its gap is not held against its source.
   * Completes with true if it has been counted after all, as by a replica with another clock.
   */
  public CompletionStage<Boolean> noteRefusal(Batch.Header header) {
    return countSequenced(header, new Batch(0), Shard.Handling.REFUSED);
  }

  private CompletionStage<Boolean> countSequenced(
      Batch.Header header, Batch batch, Shard.Handling handling) {
    return run(header, OptionalLong.of(header.sequence() - 1), batch, handling, null)
        .thenApply(reply -> reply.text(0).equals("duplicate"));
  }

  private CompletionStage<Script.Reply> run(
      Batch.Header header,
      OptionalLong before,
      Batch batch,
      Shard.Handling handling,
      @Nullable RunMetadata metadata) {
    Round round;
    try {
      round = ledger.roundToCountIn();
    } catch (Refusal e) {
      return CompletableFuture.failedFuture(e);
    }
    Shard shard =
        handling == Shard.Handling.OFFSETS
            ? round.replayable().orElseThrow()
            : round.shardOf(header.source());
    ShardState state = round.states().get(shard.index);
    if (!state.open()) {
      return CompletableFuture.failedFuture(Shard.beingSetUp());
    }
    // Sites that filled up during a partition must still take each other's batches, or none could
    // empty. A shard may use all the room that the others have left.
    long room =
        ledger.backlogLimit.value() * (header.forwarded() ? sites : 1)
            - (round.backlogBytes() - state.backlogBytes());
    return shard
        .record(
            header,
            before,
            batch,
            handling,
            metadata,
            state.epoch(),
            ledger.epochs.highest(state.epoch()),
            room)
        .whenComplete(
            (reply, failure) -> {
              // Just under maxmemory, only a large batch finds Redis full, and no check does.
              if (failure != null && String.valueOf(failure.getMessage()).contains("OOM ")) {
                ledger.noteRefusalForMemory();
              }
            })
        .thenApply(reply -> checked(reply, header, state.epoch()));
  }

  /** Throws for a reply that is a failure. */
  private Script.Reply checked(Script.Reply reply, Batch.Header header, long epoch) {
    return switch (reply.text(0)) {
      case "counted" -> {
        if (header.forwarded()) {
          // Its sender will now forget it, and this replica's subscription may be down unnoticed.
          boolean unused = ledger.epochs.heard(new CountedBatch(reply.bytes(2)));
        } else {
          ledger.epochs.reached(epoch, reply.number(1));
        }
        yield reply;
      }
      case "refused", "duplicate", "moved", "clash" -> reply;
      case "taken" -> throw new NameTaken(header);
      case "overflow" -> throw new SumOverflow(reply.wide(1), reply.wide(2));
      case "full" ->
          throw ledger.backlogLimit.refuse(
              "too much spend is waiting for Cassandra or another site");
      case "gaps" ->
          throw new Refusal(
              Refusal.Kind.LIMIT,
              "the source has left 100,000 gaps in its sequence; send the missing batches, or number them 1, 2, 3");
      default -> throw Shard.beingSetUp();
    };
  }
}
