package io.budgetcast.cli.sheet;

import static io.budgetcast.cli.sheet.Sheets.budgets;
import static io.budgetcast.cli.sheet.Sheets.read;
import static io.budgetcast.cli.sheet.XlsxBuilder.number;
import static io.budgetcast.cli.sheet.XlsxBuilder.text;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.budgetcast.v1.Budget;
import java.io.IOException;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Sheets as ad platforms export them, with their own headings, states and totals. */
class PlatformSheetTest {
  private static final String REPORT =
      """
      Weekly report
      Status,Name,Budget,Budget type,Campaign ID,Currency,Ad ID,Delivery
      Eligible (Limited),Total Tea,"1,500.00",Daily,71,EUR,,ok
      Paused,Cups,20,Daily,72,EUR,,ok
      Total: all,,1520,,,EUR,,
      """;
  private static final String ID = "--column=ad_id=campaign id";
  private static final String DAILY = "--column=daily=Budget";
  private static final String MIXED =
      "ad_id,Kind,Market,daily\n1,Campaign,DE,5\n1,Keyword,DE,\n2,Order.,DE,6\n3,campaign,FR,7\n";

  @Test
  void mappedHeadings_replaceOurOwn_andTheTotalIsSkippedAndNamed() {
    BudgetFile file = read(REPORT, ID, DAILY);

    assertThat(budgets(file)).containsExactly("71 daily=1500.00", "72 daily=20.00 paused=yes");
    assertThat(file.notes())
        .containsExactly(
            "Columns left out: Ad ID, Name, Budget type, Currency, Delivery",
            "Totals skipped: row 5 (Total: all)");
  }

  @Test
  void withoutAKnownHeader_theHeadingsAreShown_andFlagsSuggested() {
    assertThatThrownBy(() -> read("Plan\nName;Line ID;Daily cap;End Date\nTea;1;5;\n"))
        .hasMessageContaining("Row 2 has \"Name\", \"Line ID\", \"Daily cap\", \"End Date\"")
        .hasMessageEndingWith(
            "--column ad_id=\"Line ID\" --column daily=\"Daily cap\" --column end=\"End Date\"");
  }

  @ParameterizedTest
  @ValueSource(strings = {"--column=total=Cap", "--column=status=Cap", "--where=Cap=1"})
  void flagForAMissingHeading_isRefused_withTheHeadings(String flag) {
    assertThat(read(REPORT, ID, DAILY, flag).problems().first())
        .singleElement()
        .asString()
        .contains("no column is headed \"Cap\"", "\"Budget type\"");
  }

  @ParameterizedTest
  @CsvSource({
    "--column=cap=Budget, NAME=HEADING",
    "--column=daily, NAME=HEADING",
    "--column=ad_id=Name, twice",
    "--where=Name, HEADING=VALUE",
    "--sheet=Plan, no sheets"
  })
  void malformedFlag_isRefused(String flag, String problem) {
    assertThatThrownBy(() -> read(REPORT, ID, flag)).hasMessageContaining(problem);
  }

  @Test
  void where_takesValuesOfOneColumnAsAlternatives_andOthersTogether() {
    BudgetFile file =
        read(MIXED, "--where=Kind=Campaign", "--where=kind=Order", "--where=Market!=FR");

    assertThat(budgets(file)).containsExactly("1 daily=5.00", "2 daily=6.00");
    assertThat(file.notes())
        .containsExactly(
            "Rows left out by --where: 2, such as \"Keyword / DE\", \"campaign / FR\"");
    assertThat(read(MIXED).problems().first()).singleElement().asString().contains("--where");
    assertThat(read(MIXED, "--where=Kind=Ad").problems().first())
        .singleElement()
        .asString()
        .contains("every row");
  }

  @ParameterizedTest
  @ValueSource(
      strings = {"Total,,5", ",Grand total,5", "--,TOTAL:,5", "7 Total,,5", "Summe,,5", "Total"})
  void rowOfTotals_isSkippedAndNamed(String row) {
    BudgetFile file = read("ad_id,name,total\n7,Total,5\n" + row);

    assertThat(budgets(file)).containsExactly("7 total=5.00");
    assertThat(file.notes()).anyMatch(note -> note.startsWith("Totals skipped: row 3"));
  }

  @ParameterizedTest
  @ValueSource(strings = {"--", " --", "[]", "' --"})
  void marksForNoValue_areEmptyCells(String mark) {
    assertThat(budgets(read("ad_id,total,daily,end\n7,%1$s,5,%1$s\n".formatted(mark))))
        .containsExactly("7 daily=5.00");
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      value = {
        "ID,Budget,|7,5,9|without a heading that were left out, counted from the left: 3",
        "ID,Budget,Total|7,5,9|by their own names: Total",
        "ID,Budget,end|7,5,2027-04-30 00:00:00|does not run on that day: 2"
      })
  void readingThatMaySurprise_isNamed(String header, String row, String note) {
    BudgetFile file = read(header + "\n" + row, "--column=ad_id=ID", DAILY);

    assertThat(file.problems().first()).isEmpty();
    assertThat(file.notes()).singleElement().asString().endsWith(note);
  }

  @ParameterizedTest
  @ValueSource(strings = {"Standard", "Shared", "-", "Per day"})
  void budgetTypeThatNamesNoOtherPeriod_isLeftOut(String type) {
    assertThat(budgets(read("ad_id,daily,Budget type\n7,5," + type)))
        .containsExactly("7 daily=5.00");
  }

  @Test
  void headerOfTwoRows_isRefused() {
    assertThat(read("ad_id,Budget,\n,Total,Daily\n7,90,5\n", DAILY).problems().first())
        .singleElement()
        .asString()
        .contains("give it one row");
  }

  @Test
  void workbook_isReadLikeText_withFlagsStatesAndTotals() throws IOException {
    XlsxBuilder book = new XlsxBuilder().header("Report");
    book.header("Kind", "Campaign ID", "State", "Budget", "End Date")
        .row(text("Campaign"), number("71"), text("enabled"), number("1.25E+4"), text("[]"))
        .row(text("Keyword"), number("71"), text("enabled"))
        .row(
            text("Campaign"),
            number("72"),
            text("paused"),
            number("12.5"),
            number("20270430"),
            text("a remark"))
        .row(text("Total"), null, null, number("12512.5"));

    BudgetFile file =
        book.sheet("Report").read(ID, DAILY, "--column=end=End Date", "--where=Kind=Campaign");

    assertThat(budgets(file))
        .containsExactly("71 daily=12500.00", "72 daily=12.50 end=2027-04-30 paused=yes");
    assertThat(String.join("\n", file.notes()))
        .contains("Totals skipped: row 6", "counted from the left: 6");
  }

  @Test
  void amountWithAnExponent_isReadAndNamed() {
    BudgetFile file = read("ad_id,total\n7,3.5E+03\n");

    assertThat(budgets(file)).containsExactly("7 total=3500.00");
    assertThat(file.notes()).singleElement().asString().contains("row 2 is read as 3500.00");
  }

  @ParameterizedTest
  @ValueSource(strings = {"paused", "PAUSED", "CAMPAIGN_PAUSED", "Archived", "Inactive", "Off"})
  void stoppedState_pauses(String state) {
    assertThat(budgets(read("ad_id,State,total\n7," + state + ",5\n")))
        .containsExactly("7 total=5.00 paused=yes");
  }

  @Test
  void runningState_resumes_onlyWhenItIsReadAsPaused() {
    String text = "ad_id,status\n7,Enabled\n";
    Budget paused = Budget.newBuilder().setAdId(7).setPaused(true).build();

    assertThat(applied(read(text), paused)).isEqualTo("7 paused=yes");
    assertThat(applied(read(text, "--column=paused=status"), paused)).isEqualTo("7");
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      value = {
        "Paused,Cups|Pending,Cups|not a known state",
        "EUR,,ok|EUR,,inactive|--column status=\"Delivery\"",
        "Paused,Cups|Enabled (campaign paused),Cups|not a known state",
        "20,Daily|20,Lifetime|read as another cap",
        "20,Daily|20,Weekly|read as another cap",
        "20,Daily|20,Every 7 days|read as another cap",
        "Delivery|State|two columns give a state"
      })
  void rowThatMayMeanSomethingElse_isRefused(String text, String instead, String problem) {
    assertThat(read(REPORT.replace(text, instead), ID, DAILY).problems().first())
        .singleElement()
        .asString()
        .contains(problem);
  }

  @Test
  void stateUnderAnotherHeading_isRefusedUntilAFlagSettlesIt() {
    String text = "ad_id,total,Line status\n7,5,Archived\n";

    assertThat(read(text).problems().first()).singleElement().asString().contains("would run");
    assertThat(budgets(read(text, "--column=status=Line status")))
        .containsExactly("7 total=5.00 paused=yes");
    assertThat(budgets(read(text, "--ignore-column=Line status"))).containsExactly("7 total=5.00");
  }

  @ParameterizedTest
  @CsvSource({
    "Estado, Pausado, Activo",
    "Kampagnenstatus, Archived, Aktiv",
    "Remark, En pause, Off",
    "Active, FALSE, TRUE",
    "Is paused?, yes, no",
    "On hold, on, off"
  })
  void columnThatIsLeftOut_mustNotSayThatTheAdIsStopped(
      String heading, String stopped, String harmless) {
    String start = "ad_id,daily," + heading + "\n7,5,";

    assertThat(read(start + stopped).problems().first())
        .singleElement()
        .asString()
        .contains("would run");
    assertThat(budgets(read(start + harmless))).containsExactly("7 daily=5.00");
  }

  @Test
  void wordsThatCouldMeanPausedOrRunning_areRefused() {
    assertThat(read("ad_id,paused\n7,On\n").problems().count()).isOne();
    assertThat(read("ad_id,Active\n7,TRUE\n", "--column=paused=Active").problems().count()).isOne();
  }

  @Test
  void where_takesAMarkForNoValueAsEmpty() {
    assertThat(budgets(read("ad_id,daily\n7,5\n8, --\n", "--where=daily!=")))
        .containsExactly("7 daily=5.00");
  }

  @Test
  void stateThatContradictsThePausedColumn_isRefused() {
    assertThat(read("ad_id,status,paused\n7,paused,no\n").problems().first())
        .singleElement()
        .asString()
        .contains("contradicts");
  }

  @Test
  void emptyKeeps_leavesStoredValues_andNoneClears() {
    Budget stored =
        Budget.newBuilder().setAdId(7).setTotalMicros(1_000_000).setDailyMicros(2_000_000).build();

    assertThat(applied(read("ad_id,total,daily\n7,none,--\n", "--empty=keeps"), stored))
        .isEqualTo("7 daily=2.00");
  }

  @Test
  void severalCurrencies_areWarnedOf_butNotASignBesideItsCode() {
    assertThat(read("ad_id,total\n1,$100\n2,€100\n3,100 ¥\n4,$5\n").notes())
        .singleElement()
        .asString()
        .endsWith("$ (first in row 2), € (first in row 3), ¥ (first in row 4)");
    assertThat(read("ad_id,total,Currency\n1,5,USD\n2,5,CAD\n").notes())
        .anyMatch(note -> note.contains("USD (first in row 2), CAD"));
    assertThat(read("ad_id,total\n1,$100\n2,USD 100\n3,100\n").notes()).isEmpty();
  }

  private static String applied(BudgetFile file, Budget stored) {
    assertThat(file.problems().first()).isEmpty();
    return Sheets.describe(file.rows().iterator().next().change().applyTo(stored));
  }
}
