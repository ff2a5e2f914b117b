package io.budgetcast.server.backup;

import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.core.JsonProcessingException;
import com.fasterxml.jackson.core.JsonToken;
import com.fasterxml.jackson.databind.JavaType;
import com.fasterxml.jackson.databind.JsonNode;
import com.google.common.collect.Maps;
import com.google.common.io.CountingInputStream;
import io.budgetcast.server.budget.Excerpt;
import io.budgetcast.server.cassandra.CassandraRows;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.EnumMap;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.zip.GZIPInputStream;
import org.jspecify.annotations.Nullable;

/**
 * Reads a backup's file, as often as is needed, into rows with the types of the keyspace's columns.
 */
final class BackupReader {
  /** Takes up to a few thousand rows of one table at a time. */
  interface RowVisitor {
    void visit(Table table, List<Map<String, Object>> rows);
  }

  private record Columns(Map<String, JavaType> types, List<String> key) {}

  private static final int ROWS_AT_ONCE = 2000;

  /** Fewer rows are taken at once if their lines have this many bytes. */
  private static final int BYTES_AT_ONCE = 1 << 20;

  private static final Map<String, Table> TABLES =
      Maps.uniqueIndex(List.of(Table.values()), Table::label);

  private final Path file;
  private final Map<Table, Columns> columns = new EnumMap<>(Table.class);
  private String takenAt = "";

  BackupReader(Path file, CassandraRows keyspace) {
    this.file = file;
    for (Table table : Table.values()) {
      columns.put(
          table,
          new Columns(
              Map.copyOf(
                  Maps.transformValues(
                      keyspace.types(table.label()), BackupFormat.JSON::constructType)),
              keyspace.key(table.label())));
    }
  }

  /** Known once the file has been read. */
  String takenAt() {
    return takenAt;
  }

  /** Throws {@link BackupException} for a file that is not a whole backup. */
  void read(RowVisitor visitor, String work, Progress progress) {
    try (CountingInputStream bytes = new CountingInputStream(Files.newInputStream(file));
        JsonParser json =
            BackupFormat.JSON.createParser(
                BackupFormat.isCompressed(file) ? new GZIPInputStream(bytes, 1 << 16) : bytes)) {
      long size = Files.size(file);
      try {
        readHeader(json);
        readRows(
            json,
            (table, rows) -> {
              visitor.visit(table, rows);
              progress.reached(work + ", kB", bytes.getCount() / 1000, size / 1000);
            });
      } catch (JsonProcessingException e) {
        throw wrong(
            json,
            takenAt.isEmpty()
                ? "it is no backup of Budgetcast"
                : "it is damaged or cut short (" + Excerpt.of(e.getOriginalMessage()) + ")");
      }
    } catch (NoSuchFileException e) {
      throw BackupException.wrongFile(file, "it does not exist");
    } catch (IOException e) {
      throw BackupException.wrongFile(file, "it cannot be read (" + e + ")");
    }
  }

  private BackupException wrong(JsonParser json, String problem) {
    return BackupException.wrongFile(
        file, "line " + json.currentLocation().getLineNr() + ": " + problem);
  }

  private void readHeader(JsonParser json) throws IOException {
    if (!BackupFormat.HEADER.equals(nextLine(json))) {
      throw wrong(json, "it is no backup of Budgetcast");
    }
    JsonNode header = json.readValueAsTree();
    if (header.path("version").asInt() != BackupFormat.VERSION) {
      throw wrong(
          json,
          "it has version "
              + Excerpt.of(header.path("version").toString())
              + " of the format; restore it with the release that took it, or a later one");
    }
    takenAt = header.path("taken_at").asText("an unknown time");
    endLine(json);
  }

  /** The name of the line's member, with the parser at its value, or null at the file's end. */
  private @Nullable String nextLine(JsonParser json) throws IOException {
    if (json.nextToken() == null) {
      return null;
    }
    String name = json.isExpectedStartObjectToken() ? json.nextFieldName() : null;
    return name != null && json.nextToken() == JsonToken.START_OBJECT ? name : "";
  }

  private void endLine(JsonParser json) throws IOException {
    if (json.nextToken() != JsonToken.END_OBJECT) {
      throw wrong(json, "a line has more than one member");
    }
  }

  private void readRows(JsonParser json, RowVisitor visitor) throws IOException {
    List<Map<String, Object>> rows = new ArrayList<>();
    Table last = Table.DEPLOYMENT;
    long count = 0;
    long rowsFrom = 0;
    for (String name = nextLine(json);
        !BackupFormat.END.equals(name);
        name = nextLine(json), count++) {
      Table table = name == null ? null : TABLES.get(name);
      if (table == null) {
        throw wrong(
            json,
            name == null
                ? "it is cut short, since its last line is missing"
                : "\"" + Excerpt.of(name) + "\" is no table of this release");
      }
      long at = json.currentLocation().getByteOffset();
      if (!rows.isEmpty()
          && (table != last || rows.size() == ROWS_AT_ONCE || at - rowsFrom > BYTES_AT_ONCE)) {
        visitor.visit(last, rows);
        rows = new ArrayList<>();
      }
      rowsFrom = rows.isEmpty() ? at : rowsFrom;
      last = table;
      rows.add(readRow(json, table));
      endLine(json);
    }
    long written = json.<JsonNode>readValueAsTree().path("rows").asLong(-1);
    endLine(json);
    if (written != count || json.nextToken() != null) {
      throw wrong(
          json,
          written != count
              ? "it has %d rows, but its last line says %d".formatted(count, written)
              : "something follows its last line");
    }
    if (!rows.isEmpty()) {
      visitor.visit(last, rows);
    }
  }

  private Map<String, Object> readRow(JsonParser json, Table table) throws IOException {
    Columns known = Objects.requireNonNull(columns.get(table));
    Map<String, Object> row = new HashMap<>();
    for (String column = json.nextFieldName(); column != null; column = json.nextFieldName()) {
      JavaType type = known.types.get(column);
      if (type == null) {
        throw wrong(
            json,
            "the keyspace has no column %s in %s; run budgetcast schema apply of the release that took the backup"
                .formatted(Excerpt.of(column), table.label()));
      }
      json.nextToken();
      Object value = BackupFormat.JSON.readValue(json, type);
      if (value != null) {
        row.put(column, value);
      }
    }
    if (!row.keySet().containsAll(known.key)) {
      throw wrong(json, "a row of " + table.label() + " needs " + String.join(", ", known.key));
    }
    return row;
  }
}
