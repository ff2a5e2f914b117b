package io.budgetcast.server.edit;

import static io.budgetcast.server.testing.Admin.assertRefused;
import static io.budgetcast.server.testing.Admin.budget;
import static io.budgetcast.server.testing.Admin.member;
import static io.budgetcast.server.testing.Admin.newGroup;
import static io.budgetcast.server.testing.SharedCassandra.cql;
import static io.budgetcast.server.testing.SharedCassandra.newAd;
import static io.budgetcast.v1.BudgetStatus.BudgetAvailable;
import static io.budgetcast.v1.BudgetStatus.BudgetError;
import static io.grpc.Status.Code.INVALID_ARGUMENT;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.budgetcast.server.Replica;
import io.budgetcast.server.settings.Settings;
import io.budgetcast.server.testing.Admin;
import io.budgetcast.server.testing.Calls;
import io.budgetcast.server.testing.RawStream;
import io.budgetcast.server.testing.SharedCassandra;
import java.util.List;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** An edit that is acknowledged shows in its row, and one that is refused says what to do. */
class EditsTakeEffectTest {
  @AutoClose
  private static final Replica replica =
      Replica.start(Settings.of(SharedCassandra.config("polling.longest=200ms")));

  @AutoClose private static final Calls calls = new Calls(replica.port(), replica.adminPort());
  private final Admin admin = new Admin(calls);
  private final long ad = newAd();

  private static String byAFastClock() {
    return " USING TIMESTAMP " + (System.currentTimeMillis() + 40_000) * 1000;
  }

  private String reason() {
    return calls.report(ad).getReason();
  }

  @ParameterizedTest
  @ValueSource(strings = {"false", "null"})
  void everyEdit_ofARowThatAFastClockWrote(String paused) {
    cql(
        "INSERT INTO budgetcast.budgets (ad_id, total_micros, paused, credits) VALUES (?, 5, %s, null)"
                .formatted(paused)
            + byAFastClock(),
        ad);
    admin.pause(ad, true);
    assertThat(reason()).isEqualTo("paused");
    admin.pause(ad, false);
    assertThat(reason()).isEqualTo("within budget");
    admin.pause(ad, true);
    assertThat(reason()).isEqualTo("paused");
    admin.pause(ad, false);

    calls.put(Calls.total(ad, 0));
    assertThat(reason()).isEqualTo("total cap reached");
    admin.delete(ad);
    assertThat(reason()).isEqualTo("no budget");
    calls.put(Calls.total(ad, 7));
    SharedCassandra.spend(ad, 7);
    admin.credit(ad, 2, "one");
    assertThat(calls.report(ad).getSpentTotalMicros()).isEqualTo(5);
    assertThat(calls.report(ad).getBudget().getTotalMicros()).isEqualTo(7);
  }

  @Test
  void pauseOfAGroup_thatAFastClockWrote() {
    String group = newGroup();
    cql("INSERT INTO budgetcast.groups (id, paused) VALUES (?, false)" + byAFastClock(), group);
    calls.put(member(ad, group));

    admin.pauseGroup(group, true);

    assertThat(reason()).isEqualTo("group " + group + ": paused");
  }

  @ParameterizedTest
  @ValueSource(strings = {"null", "''", "'asap'"})
  void rowsThatCqlWrites_afterAPauseAndAResume(String pacing) {
    String parent = admin.putGroup(newGroup(), budget().setTotalMicros(0));
    String group = admin.putGroup(newGroup(), budget());
    calls.put(member(ad, group));
    for (boolean paused : List.of(true, false)) {
      admin.pauseGroup(group, paused);
      admin.pause(ad, paused);
    }

    cql(
        "INSERT INTO budgetcast.groups (id, parent_id, pacing) VALUES (?, ?, " + pacing + ")",
        group,
        parent);
    cql(
        "INSERT INTO budgetcast.budgets (ad_id, group_id, pacing) VALUES (?, ?, " + pacing + ")",
        ad,
        group);

    assertThat(reason()).isEqualTo("group " + parent + ": total cap reached");
  }

  @Test
  void deletedMember_thatIsSetIntoItsGroupAgain_runs() {
    String group = admin.putGroup(newGroup(), budget().setTotalMicros(9));
    calls.put(member(ad, group));
    admin.delete(ad);

    admin.move(ad, group);

    assertThat(reason()).isEqualTo("within budget");
  }

  @Test
  void wholeBudgetWithAsap_endsSteadyPacing() {
    calls.put(
        budget().setAdId(ad).setDailyMicros(9).setPacing(io.budgetcast.v1.Pacing.PACING_STEADY));
    calls.put(budget().setAdId(ad).setDailyMicros(9));
    assertThat(calls.report(ad).getBudget().getPacing())
        .isEqualTo(io.budgetcast.v1.Pacing.PACING_ASAP);
  }

  @Test
  void rowThatNeedsAnUnknownRule_isNotServed_andNoEditLiftsThat() {
    String group = admin.putGroup(newGroup(), budget());
    calls.put(member(ad, group).setTotalMicros(9));
    cql("UPDATE budgetcast.budgets SET needs = {'paused'} WHERE ad_id = ?", ad);
    try (var engine = RawStream.watch(replica.port()).send(RawStream.subscribe(1, ad))) {
      engine.awaitStatus(ad, BudgetAvailable);

      cql("UPDATE budgetcast.groups SET needs = {'weather'} WHERE id = ?", group);
      engine.awaitStatus(ad, BudgetError);
      assertThat(reason()).contains(group, "lacks, weather");
    }

    cql("UPDATE budgetcast.budgets SET needs = {'paused', 'tides'} WHERE ad_id = ?", ad);
    calls.put(Calls.total(ad, 10));
    assertThat(reason()).contains("lacks, tides; upgrade");
  }

  @Test
  void refusal_namesEveryMissingGroup() {
    assertRefused(
        () -> calls.put(member(ad, "gone-1"), member(newAd(), "gone-2"), member(newAd(), "gone-3")),
        INVALID_ARGUMENT,
        "groups gone-1, gone-2, gone-3 do not exist",
        "budgetcast group set");
  }

  @Test
  void chainThatIsTooDeep_isNotCalledACycle() {
    String lowest = null;
    for (int level = 0; level < 10; level++) {
      String parent = lowest;
      lowest = newGroup();
      cql("INSERT INTO budgetcast.groups (id, parent_id) VALUES (?, ?)", lowest, parent);
    }
    String group = lowest;

    assertThatThrownBy(() -> calls.put(member(ad, group)))
        .hasMessageContaining("more than 8 deep")
        .hasMessageNotContaining("cycle");
  }

  @ParameterizedTest
  @ValueSource(strings = {"x", "\uD83D\uDD52"})
  @Timeout(30)
  void refusal_ofAHugeValue_isShort(String letter) {
    String huge = letter.repeat(500_000);
    for (var values :
        List.of(Calls.total(ad, 1).setTimeZone(huge), Calls.total(ad, 1).setSchedule(huge))) {
      assertThatThrownBy(() -> calls.put(values))
          .hasMessageStartingWith("INVALID_ARGUMENT")
          .hasMessageEndingWith("nothing was written")
          .satisfies(refusal -> assertThat(refusal.getMessage()).hasSizeLessThan(2500));
    }
  }
}
