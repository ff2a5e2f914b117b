package io.budgetcast.cli.sheet;

import static io.budgetcast.cli.sheet.Sheets.budgets;
import static io.budgetcast.cli.sheet.XlsxBuilder.number;
import static io.budgetcast.cli.sheet.XlsxBuilder.text;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.util.Arrays;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class WorkbookTest {
  private final XlsxBuilder book = new XlsxBuilder();

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      value = {
        "total|49.990000000000002|General|49.99",
        "total|1.234|General|1.2340",
        "total|1.2512E4|0.00E+00|12512.00",
        "total|45|#,##0.00 \"DKK\";[Red]\\-#,##0.00|45.00",
        "start|46461|14|2027-03-15",
        "start|20270315|General|2027-03-15",
        "end|46461|dd/mm/yyyy|2027-03-15",
        "end|46461|[$-F800]dddd, mmmm dd|2027-03-15",
        "end|46461|22|2027-03-14",
        "end|46461.770833333336|14|2027-03-15T18:30:00Z"
      })
  void number_isReadAsStored_whateverTheFlagsForText(
      String column, String stored, String format, String value) throws IOException {
    book.header("Title").header("ad_id", column).row(number("7"), book.number(stored, format));

    assertThat(budgets(book.sheet("Plan").read("--decimal=comma", "--dates=mdy")))
        .containsExactly("7 " + column + "=" + value);
  }

  @Test
  void days_canCountFrom1904() throws IOException {
    book.countsFrom1904 = true;
    book.header("ad_id", "start").row(number("7"), book.number("44999", "14"));

    assertThat(budgets(book.sheet("Plan").read())).containsExactly("7 start=2027-03-15");
  }

  @Test
  void formulasGiveTheirResults_andRowsMayBeShortOrLong() throws IOException {
    book.header("ad_id", "total", "daily", "paused")
        .row(text("1234567890123450000"), "><f>2*3</f><v>6</v>", "t='str'><f>X1</f><v></v>")
        .row(number("8"), null, text("€ 2,50"), "t='b'><v>1</v>", text("a remark"));

    assertThat(budgets(book.sheet("Plan").read()))
        .containsExactly("1234567890123450000 total=6.00", "8 daily=2.50 paused=yes");
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '"',
      value = {
        "1.2345678901234568E+18|><v>5</v>|looks rounded",
        "12345678901234568|><v>5</v>|looks rounded",
        "1.234|><v>5</v>|whole number",
        "7|><v>1E+999999999</v>|not an amount",
        "7|><f>2*3</f><v/>|formula without a result",
        "7|t='e'><f>1/0</f><v>#DIV/0!</v>|column total",
        "7|s='1'><v>0.05</v>|not a currency",
        "7|s='2'><v>45</v>|not an amount"
      })
  void doubtfulCell_isRefused(String id, String total, String problem) throws IOException {
    book.row(book.number("1", "0%")).row(book.number("1", "14"));
    book.header("ad_id", "total").row(number(id), total);

    assertThat(book.sheet("Plan").read().problems().first())
        .singleElement()
        .asString()
        .startsWith("row 4")
        .contains(problem);
  }

  @Test
  void cellThatSpansRows_isRefused_onlyInAColumnThatIsRead() throws IOException {
    book.header("client", "ad_id", "total")
        .row(text("Acme"), number("7"), number("5"))
        .row(null, number("8"));

    assertThat(book.sheet("Plan", "A2:A3", "C2:C3").read().problems().first())
        .singleElement()
        .asString()
        .startsWith("row 3, column total: the cell is merged");
  }

  @Test
  void cellThatSpansColumns_andAMonthForADay_areRefused() throws IOException {
    book.header("ad_id", "total", "daily", "end")
        .row(number("7"), number("5"), null, book.number("46447", "mmm\\-yy"));

    assertThat(String.join("\n", book.sheet("Plan", "B2:C2").read().problems().first()))
        .contains("column daily: the cell is merged", "shows no day");
  }

  @Test
  void formulaThatGivesZero_countsUnlessTheWorkbookWasNeverCalculated() throws IOException {
    book.header("ad_id", "total").row(number("7"), "><f>C2</f><v>0</v>").sheet("Plan");
    assertThat(budgets(book.read())).containsExactly("7 total=0.00");

    book.asksToBeCalculated = true;
    assertThat(book.read().problems().first()).singleElement().asString().contains("formula");
  }

  @Test
  void hiddenRows_andCurrenciesInFormats_areNamed() throws IOException {
    book.header("ad_id", "total")
        .row(number("7"), book.number("5", "\"$\"#,##0"))
        .row(number("8"), book.number("5", "#,##0\\ [$€-407]"))
        .hideLastRow();

    assertThat(String.join("\n", book.sheet("Plan").read().notes()))
        .contains("Hidden rows that were read too: 3", "$ (first in row 2), € (first in row 3)");
  }

  @Test
  void severalSheetsWithBudgets_needAChoice() throws IOException {
    book.header("How to fill this in")
        .sheet("Read me")
        .header("ad_id", "total")
        .row(number("7"), number("5"))
        .sheet("March");
    assertThat(budgets(book.read())).containsExactly("7 total=5.00");
    assertThat(book.read().notes()).singleElement().asString().endsWith("was read: March");

    book.header("ad_id", "total").row(number("7"), number("6")).sheet("April");
    assertThatThrownBy(book::read).hasMessageContaining("\"March\", \"April\"; pick one");
    assertThatThrownBy(() -> book.read("--sheet=May")).hasMessageContaining("is no sheet");
    assertThat(budgets(book.read("--sheet=april"))).containsExactly("7 total=6.00");
  }

  @Test
  void workbookThatIsCutShortOrUnpacksTooFar_isRefused() throws IOException {
    byte[] whole = book.header("ad_id", "total").sheet("Plan").bytes();
    book.paddingMib = 512;

    assertThatThrownBy(() -> new BudgetFile(Arrays.copyOf(whole, whole.length / 2), Sheets.flags()))
        .hasMessageContaining("damaged");
    assertThatThrownBy(book::read).hasMessageContaining("more than 512 MiB");
  }
}
