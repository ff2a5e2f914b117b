package io.budgetcast.cli.sheet;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.zip.Deflater;
import java.util.zip.ZipEntry;
import java.util.zip.ZipOutputStream;

/** Writes a workbook's XML directly, so that a test decides exactly what each cell stores. */
final class XlsxBuilder {
  private static final String TYPES = "application/vnd.openxmlformats-officedocument.spreadsheetml";

  private final Map<String, String> sheets = new LinkedHashMap<>();
  private final List<String> formats = new ArrayList<>(List.of("General"));
  private final StringBuilder rows = new StringBuilder();
  private int rowCount;
  boolean countsFrom1904;
  boolean asksToBeCalculated;
  int paddingMib;

  static String text(String text) {
    return "t='inlineStr'><is><t>" + text + "</t></is>";
  }

  static String number(String stored) {
    return "><v>" + stored + "</v>";
  }

  String number(String stored, String format) {
    formats.add(format);
    return "s='" + (formats.size() - 1) + "'" + number(stored);
  }

  XlsxBuilder header(String... headings) {
    return row(List.of(headings).stream().map(XlsxBuilder::text).toArray(String[]::new));
  }

  /** Each cell is its XML after the address. Null leaves one out. */
  XlsxBuilder row(String... cells) {
    rows.append("<row r='").append(++rowCount).append("'>");
    for (int i = 0; i < cells.length; i++) {
      if (cells[i] != null) {
        rows.append("<c r='%c%d' %s</c>".formatted((char) ('A' + i), rowCount, cells[i]));
      }
    }
    rows.append("</row>");
    return this;
  }

  XlsxBuilder hideLastRow() {
    rows.insert(rows.lastIndexOf("<row") + "<row".length(), " hidden='1'");
    return this;
  }

  /** Makes a sheet of the rows so far. */
  XlsxBuilder sheet(String name, String... mergedRanges) {
    StringBuilder merges = new StringBuilder();
    for (String range : mergedRanges) {
      merges.append("<mergeCells><mergeCell ref='").append(range).append("'/></mergeCells>");
    }
    sheets.put(name, "<worksheet><sheetData>" + rows + "</sheetData>" + merges + "</worksheet>");
    rows.setLength(0);
    rowCount = 0;
    return this;
  }

  BudgetFile read(String... flags) throws IOException {
    return new BudgetFile(bytes(), Sheets.flags(flags));
  }

  byte[] bytes() throws IOException {
    ByteArrayOutputStream bytes = new ByteArrayOutputStream();
    try (ZipOutputStream zip = new ZipOutputStream(bytes)) {
      zip.setLevel(Deflater.BEST_SPEED);
      StringBuilder list = new StringBuilder();
      StringBuilder index = new StringBuilder();
      int id = 0;
      for (Map.Entry<String, String> sheet : sheets.entrySet()) {
        put(zip, "xl/worksheets/s" + ++id + ".xml", sheet.getValue());
        list.append("<sheet name='%s' sheetId='%d' r:id='r%2$d'/>".formatted(sheet.getKey(), id));
        index.append("<Relationship Id='r%d' Target='worksheets/s%1$d.xml'/>".formatted(id));
      }
      put(zip, "xl/_rels/workbook.xml.rels", "<Relationships>" + index + "</Relationships>");
      put(
          zip,
          "xl/workbook.xml",
          "<workbook xmlns:r='http://schemas.openxmlformats.org/officeDocument/2006/relationships'>"
              + "<workbookPr date1904='%d'/><sheets>%s</sheets><calcPr fullCalcOnLoad='%b'/></workbook>"
                  .formatted(countsFrom1904 ? 1 : 0, list, asksToBeCalculated));
      put(zip, "xl/styles.xml", styles());
      put(
          zip,
          "[Content_Types].xml",
          """
          <Types><Override PartName='/xl/workbook.xml' ContentType='%s.sheet.main+xml'/>
          <Override PartName='/xl/styles.xml' ContentType='%1$s.styles+xml'/></Types>
          """
              .formatted(TYPES));
      put(zip, "padding", "");
      for (int i = 0; i < paddingMib; i++) {
        zip.write(new byte[1 << 20]);
      }
    }
    return bytes.toByteArray();
  }

  /** A format of digits alone stands for the built-in one with that number. */
  private String styles() {
    StringBuilder own = new StringBuilder();
    StringBuilder styles = new StringBuilder();
    for (int i = 0; i < formats.size(); i++) {
      boolean builtIn = formats.get(i).matches("[1-9]\\d*");
      if (!builtIn) {
        own.append("<numFmt numFmtId='%d' formatCode='%s'/>".formatted(200 + i, formats.get(i)));
      }
      styles.append("<xf numFmtId='%s'/>".formatted(builtIn ? formats.get(i) : 200 + i));
    }
    return "<styleSheet><numFmts>%s</numFmts><cellXfs>%s</cellXfs></styleSheet>"
        .formatted(own, styles);
  }

  private static void put(ZipOutputStream zip, String name, String xml) throws IOException {
    zip.putNextEntry(new ZipEntry(name));
    zip.write(xml.getBytes(UTF_8));
  }
}
