package io.budgetcast.server.access;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Supplier;
import java.util.zip.CRC32C;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * A value built from files, and built again when they change. A bad change keeps the last value.
 */
public final class Reloading<T> implements Supplier<T> {
  private static final Logger log = LoggerFactory.getLogger(Reloading.class);

  private final List<Path> files;
  private final Supplier<T> load;
  private volatile T value;
  private volatile boolean failing;
  private List<Integer> fingerprint;

  /** Throws what {@code load} throws, if the files are bad from the start. */
  public Reloading(List<Path> files, Supplier<T> load) {
    this.files = files;
    this.load = load;
    fingerprint = fingerprint(files);
    value = load.get();
  }

  @Override
  public T get() {
    return value;
  }

  /** Whether the files as they are now could not be loaded. */
  public boolean failing() {
    return failing;
  }

  public synchronized void check() {
    List<Integer> now = fingerprint(files);
    if (now.equals(fingerprint)) {
      return;
    }
    fingerprint = now;
    try {
      value = load.get();
      failing = false;
      log.info("Reloaded {}", files);
    } catch (IllegalArgumentException e) {
      failing = true;
      log.warn("Kept the last good version of {}: {}", files, e.getMessage());
    }
  }

  /** Goes by content, since a mounted secret changes by a swap of links with arbitrary times. */
  private static List<Integer> fingerprint(List<Path> files) {
    List<Integer> hashes = new ArrayList<>();
    for (Path file : files) {
      try {
        CRC32C checksum = new CRC32C();
        checksum.update(TextFile.read(file).getBytes(UTF_8));
        hashes.add((int) checksum.getValue());
      } catch (IllegalArgumentException unreadable) {
        hashes.add(0);
      }
    }
    return hashes;
  }
}
