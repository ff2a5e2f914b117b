package io.budgetcast.server.backup;

import com.fasterxml.jackson.databind.SequenceWriter;
import com.fasterxml.jackson.databind.SerializationFeature;
import com.google.common.collect.ImmutableMap;
import com.google.common.collect.Maps;
import java.io.BufferedOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.io.UncheckedIOException;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.nio.file.StandardOpenOption;
import java.time.Instant;
import java.util.EnumMap;
import java.util.Map;
import java.util.Objects;
import java.util.zip.GZIPOutputStream;

/**
 * Writes a backup's file. It gets its name only when it is whole and on disk, so a failed backup
 * never replaces an earlier one. Only its owner may read it.
 */
final class BackupWriter implements AutoCloseable {
  private static final int BUFFER = 1 << 16;

  private final Path file;
  private final Path partial;
  private final OutputStream out;
  private final SequenceWriter lines;
  private final Map<Table, Long> rows = new EnumMap<>(Table.class);

  BackupWriter(Path file, Instant takenAt) throws IOException {
    if (Files.exists(file) && !Files.isRegularFile(file)) {
      throw new IOException("it is not a regular file");
    }
    this.file = file;
    partial =
        Files.createTempFile(
            Objects.requireNonNull(file.toAbsolutePath().getParent()),
            file.getFileName() + ".",
            ".partial");
    OutputStream plain = Files.newOutputStream(partial);
    out =
        new BufferedOutputStream(
            BackupFormat.isCompressed(file) ? new GZIPOutputStream(plain, BUFFER) : plain, BUFFER);
    lines =
        BackupFormat.JSON
            .writer()
            .without(SerializationFeature.FLUSH_AFTER_WRITE_VALUE)
            .withRootValueSeparator("\n")
            .writeValues(out);
    lines.write(
        Map.of(
            BackupFormat.HEADER,
            ImmutableMap.of("version", BackupFormat.VERSION, "taken_at", takenAt)));
  }

  /** Throws {@link UncheckedIOException}. */
  void write(Table table, Map<String, ?> row) {
    try {
      lines.write(
          Map.of(table.label(), Maps.filterKeys(row, column -> !table.leftOut.contains(column))));
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
    rows.merge(table, 1L, Long::sum);
  }

  /** Returns how many rows it has of each table. */
  Map<Table, Long> finish() throws IOException {
    lines.write(
        Map.of(BackupFormat.END, Map.of("rows", rows.values().stream().reduce(0L, Long::sum))));
    lines.flush();
    out.write('\n');
    out.close();
    try (FileChannel written = FileChannel.open(partial, StandardOpenOption.WRITE)) {
      written.force(true);
    }
    Files.move(partial, file, StandardCopyOption.ATOMIC_MOVE);
    return rows;
  }

  @Override
  public void close() throws IOException {
    try {
      out.close();
    } finally {
      Files.deleteIfExists(partial);
    }
  }
}
