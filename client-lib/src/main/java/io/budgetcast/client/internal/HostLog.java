package io.budgetcast.client.internal;

import java.util.Locale;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Writes to the application's log: through SLF4J 1.7 or 2 if it has that, and otherwise through
 * Java's own. So the shaded library needs to bring no version of SLF4J.
 */
final class HostLog {
  private static final boolean HAS_SLF4J = hasSlf4j();

  private final String name;

  private HostLog(String name) {
    this.name = name;
  }

  static HostLog of(Class<?> owner) {
    return new HostLog(owner.getName());
  }

  void info(String format, Object... values) {
    write(System.Logger.Level.INFO, null, format, values);
  }

  void warn(String format, Object... values) {
    write(System.Logger.Level.WARNING, null, format, values);
  }

  void warn(Throwable cause, String format, Object... values) {
    write(System.Logger.Level.WARNING, cause, format, values);
  }

  void error(String format, Object... values) {
    write(System.Logger.Level.ERROR, null, format, values);
  }

  void error(Throwable cause, String format) {
    write(System.Logger.Level.ERROR, cause, format, new Object[0]);
  }

  private void write(
      System.Logger.Level level, @Nullable Throwable cause, String format, Object[] values) {
    String message = String.format(Locale.ROOT, format, values);
    if (HAS_SLF4J) {
      Slf4j.write(name, level, message, cause);
    } else {
      System.getLogger(name).log(level, message, cause);
    }
  }

  private static boolean hasSlf4j() {
    try {
      Class.forName("org.slf4j.LoggerFactory", false, HostLog.class.getClassLoader());
      return !slf4jIgnoresItsBinding();
    } catch (ClassNotFoundException e) {
      return false;
    }
  }

  /** SLF4J 2 passes over a binding that was made for 1.7, and then drops every message. */
  static boolean slf4jIgnoresItsBinding() {
    return HostLog.class.getResource("/org/slf4j/spi/SLF4JServiceProvider.class") != null
        && HostLog.class.getResource("/org/slf4j/impl/StaticLoggerBinder.class") != null
        && Slf4j.dropsEverything();
  }

  /** A class of its own, which Java loads only if SLF4J is there. */
  private static final class Slf4j {
    static boolean dropsEverything() {
      return LoggerFactory.getILoggerFactory().getClass().getSimpleName().startsWith("NOP");
    }

    static void write(
        String name, System.Logger.Level level, String message, @Nullable Throwable cause) {
      Logger logger = LoggerFactory.getLogger(name);
      switch (level) {
        case ERROR -> logger.error(message, cause);
        case WARNING -> logger.warn(message, cause);
        default -> logger.info(message, cause);
      }
    }
  }
}
