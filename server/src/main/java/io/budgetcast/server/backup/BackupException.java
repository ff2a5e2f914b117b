package io.budgetcast.server.backup;

import java.nio.file.Path;

/** A backup cannot be taken or restored. The message is one line for an operator. */
public final class BackupException extends RuntimeException {
  private final boolean wrongFile;

  private BackupException(String message, boolean wrongFile) {
    super(message);
    this.wrongFile = wrongFile;
  }

  static BackupException failed(String message) {
    return new BackupException(message, false);
  }

  /** For what is found before anything has been written. */
  static BackupException wrongFile(Path file, String problem) {
    return new BackupException(file + ": " + problem + "; nothing was written", true);
  }

  public boolean isWrongFile() {
    return wrongFile;
  }
}
