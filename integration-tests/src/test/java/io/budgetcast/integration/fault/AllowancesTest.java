package io.budgetcast.integration.fault;

import static io.budgetcast.integration.fault.HistoryBuilder.EAST_1;
import static io.budgetcast.integration.fault.HistoryBuilder.EAST_2;
import static io.budgetcast.integration.fault.HistoryBuilder.WEST_1;
import static io.budgetcast.integration.fault.HistoryBuilder.acknowledged;
import static io.budgetcast.integration.fault.HistoryBuilder.failed;
import static io.budgetcast.integration.fault.Impairment.Kind.CASSANDRA_AWAY;
import static io.budgetcast.integration.fault.Impairment.Kind.FROZEN;
import static io.budgetcast.integration.fault.Impairment.Kind.KILLED;
import static io.budgetcast.integration.fault.Impairment.Kind.REDIS_AWAY;
import static org.assertj.core.api.Assertions.assertThat;

import io.budgetcast.integration.fault.Allowances.Allowance;
import org.junit.jupiter.api.Test;

class AllowancesTest {
  private static final Allowance ONCE = new Allowance(1, 1);
  private static final Allowance MAY_BE_LOST = new Allowance(0, 1);
  private static final Allowance MAY_REPEAT = new Allowance(1, 2);

  private final HistoryBuilder history = new HistoryBuilder();

  @Test
  void faultsThatForgetNothing_excuseNothing() {
    history.batch(failed(EAST_1, 99), acknowledged(EAST_2, 100), acknowledged(WEST_1, 101));
    for (Impairment.Kind kind : Impairment.Kind.values()) {
      history.eastImpaired(kind, 95, 105);
    }
    assertThat(firstBatch()).isEqualTo(ONCE);
  }

  @Test
  void batchSightedInCassandraBeforeALoss_hasNoExcuse_howeverDisturbedItsSite() {
    history
        .batch(failed(EAST_1, 99), acknowledged(EAST_1, 100), acknowledged(EAST_2, 111))
        .eastImpaired(KILLED, 101, 110)
        .eastEmptied(103);
    assertThat(firstBatch()).isEqualTo(new Allowance(0, 2));
    history.firstBatchSighted("west", 101);
    assertThat(firstBatch()).isEqualTo(new Allowance(0, 2));
    history.firstBatchSighted("east", 101);
    assertThat(firstBatch()).isEqualTo(ONCE);
  }

  @Test
  void batchNeverAcknowledged_mayBeMissing() {
    history.batch(failed(EAST_1, 100));
    assertThat(firstBatch()).isEqualTo(MAY_BE_LOST);
  }

  @Test
  void unflushedBatch_whileOneHearerLives_mustBeRescued() {
    history.batch(acknowledged(EAST_1, 100)).eastEmptied(102).impaired(EAST_1, KILLED, 103, 110);
    assertThat(firstBatch()).isEqualTo(ONCE);
  }

  @Test
  void unflushedBatch_whenItsOnlyHearerDies_mayBeLost() {
    history.batch(acknowledged(EAST_1, 100)).eastEmptied(102).impaired(EAST_1, KILLED, 103, 110);
    history.impaired(EAST_2, FROZEN, 99, 101);
    assertThat(firstBatch()).isEqualTo(MAY_BE_LOST);
  }

  @Test
  void hearersThatDieLongAfterTheLoss_excuseItOnlyIfCassandraWasAway() {
    history.batch(acknowledged(EAST_1, 100)).eastEmptied(102).eastImpaired(KILLED, 130, 135);
    assertThat(firstBatch()).isEqualTo(ONCE);
    history.eastImpaired(CASSANDRA_AWAY, 90, 128);
    assertThat(firstBatch()).isEqualTo(MAY_BE_LOST);
  }

  @Test
  void flushedBatch_isNeverLost() {
    history.batch(acknowledged(EAST_1, 100)).eastEmptied(120).eastImpaired(KILLED, 119, 125);
    assertThat(firstBatch()).isEqualTo(ONCE);
  }

  @Test
  void batchInTheSnapshot_isNeitherLostNorRepeated() {
    history.batch(acknowledged(EAST_1, 100), acknowledged(EAST_1, 103));
    history.eastWentBack(101, 102).eastImpaired(KILLED, 102, 103);
    assertThat(firstBatch()).isEqualTo(ONCE);
  }

  @Test
  void lossAtAnotherSite_excusesNoLoss() {
    history.batch(acknowledged(WEST_1, 100)).eastEmptied(101).eastImpaired(KILLED, 99, 105);
    assertThat(firstBatch().least()).isOne();
  }

  @Test
  void twoMasters_excuseALossOnlyIfTheReplicaThatTookTheBatchDies() {
    history.batch(acknowledged(EAST_1, 100)).eastHadTwoMasters(90, 102);
    assertThat(firstBatch()).isEqualTo(ONCE);
    history.impaired(EAST_1, KILLED, 103, 110);
    assertThat(firstBatch()).isEqualTo(MAY_BE_LOST);
  }

  @Test
  void oldMasterThatOutlastsAFlush_losesNothing() {
    history.batch(acknowledged(EAST_1, 100)).eastKeptItsOldMaster(99, 115);
    history.impaired(EAST_1, REDIS_AWAY, 99, 99);
    assertThat(firstBatch()).isEqualTo(ONCE);
    history.eastHadTwoMasters(99, 115);
    assertThat(firstBatch()).isEqualTo(MAY_BE_LOST);
  }

  @Test
  void replicaNotYetSeenWorking_isNotTakenForAHearer() {
    history.batch(acknowledged(EAST_1, 100)).eastEmptied(102).impaired(EAST_1, KILLED, 103, 110);
    history.impaired(EAST_2, REDIS_AWAY, 80, 81).batch(acknowledged(EAST_2, 104));
    assertThat(firstBatch()).isEqualTo(MAY_BE_LOST);
  }

  @Test
  void repeatSoonAfterALoss_mayCount() {
    history.batch(acknowledged(EAST_1, 100), acknowledged(EAST_2, 103)).eastEmptied(102);
    assertThat(firstBatch()).isEqualTo(MAY_REPEAT);
  }

  @Test
  void repeatBeforeTheLoss_countsNothing() {
    history.batch(acknowledged(EAST_1, 100), acknowledged(EAST_2, 101)).eastEmptied(102);
    assertThat(firstBatch()).isEqualTo(ONCE);
  }

  @Test
  void repeatAfterTheRescue_countsNothing() {
    history.batch(acknowledged(EAST_1, 100), acknowledged(EAST_2, 130)).eastEmptied(102);
    assertThat(firstBatch()).isEqualTo(ONCE);
  }

  @Test
  void replayAfterALaterLoss_countsOnlyIfNoFlushWasPossible() {
    history.batch(acknowledged(EAST_1, 100), acknowledged(EAST_2, 121)).eastEmptied(120);
    assertThat(firstBatch()).isEqualTo(ONCE);
    history.eastImpaired(CASSANDRA_AWAY, 99, 119);
    assertThat(firstBatch()).isEqualTo(MAY_REPEAT);
  }

  @Test
  void batchOfAnotherSite_mayRepeatOnlyAroundALoss() {
    history.batch(acknowledged(WEST_1, 100)).eastEmptied(140);
    assertThat(firstBatch()).isEqualTo(ONCE);
    history.eastEmptied(101);
    assertThat(firstBatch()).isEqualTo(MAY_REPEAT);
  }

  @Test
  void join_excusesARepeatOnlyIfTheOldSiteCouldNotWork() {
    history.batch(failed(EAST_1, 100), acknowledged(WEST_1, 105)).westJoined(98, 104);
    assertThat(firstBatch()).isEqualTo(ONCE);
    history.eastImpaired(REDIS_AWAY, 100, 110);
    assertThat(firstBatch()).isEqualTo(MAY_REPEAT);
  }

  private Allowance firstBatch() {
    History built = history.build();
    return new Allowances(built).of(built.batches().get(0));
  }
}
