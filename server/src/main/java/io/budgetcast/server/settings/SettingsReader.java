package io.budgetcast.server.settings;

import com.google.common.net.HostAndPort;
import com.typesafe.config.Config;
import com.typesafe.config.ConfigException;
import com.typesafe.config.ConfigValueType;
import io.budgetcast.server.access.TlsFiles;
import java.net.InetSocketAddress;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Arrays;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * Reads typed values, and turns each wrong one into a line that names the setting and its source.
 */
final class SettingsReader {
  private final Config config;

  SettingsReader(Config config) {
    this.config = config;
  }

  StartupException wrong(String name, String problem) {
    String origin = config.hasPath(name) ? config.getValue(name).origin().description() : "null";
    return new StartupException(
        "budgetcast."
            + name
            + (origin.contains("reference.conf") ? "" : " (from " + origin + ")")
            + ": "
            + problem);
  }

  /** The full names of the settings in a section whose names users choose. */
  List<String> namesBelow(String section) {
    return config.getConfig(section).entrySet().stream()
        .map(entry -> section + "." + entry.getKey())
        .sorted()
        .toList();
  }

  String text(String name) {
    return get(name, "must be text", config::getString);
  }

  /** A name that goes into keys, rows and labels. */
  String word(String name) {
    return word(name, text(name));
  }

  String word(String name, String text) {
    if (!text.matches("[a-z0-9][a-z0-9_-]{0,62}")) {
      throw wrong(name, "\"" + text + "\" must be up to 63 lower-case letters, digits, - or _");
    }
    return text;
  }

  boolean flag(String name) {
    return get(name, "must be true or false", config::getBoolean);
  }

  long number(String name, long least, long most) {
    String expected = "must be a whole number from " + least + " to " + most;
    long value = get(name, expected, path -> Long.parseLong(config.getString(path).strip()));
    if (value < least || value > most) {
      throw wrong(name, expected);
    }
    return value;
  }

  long bytes(String name, long least, long most) {
    String expected = "must be a size, such as 4MiB, from " + least + " to " + most + " bytes";
    long value = get(name, expected, config::getBytes);
    if (value < least || value > most) {
      throw wrong(name, expected);
    }
    return value;
  }

  Duration duration(String name, Duration least) {
    return duration(name, least, 30);
  }

  Duration duration(String name, Duration least, int mostDays) {
    String expected =
        "must be a time with its unit, such as 5s, from "
            + least.toMillis()
            + "ms to "
            + mostDays
            + "d";
    Duration value = get(name, expected, config::getDuration);
    // HOCON would take a bare 5 for milliseconds, where seconds are as likely to be meant.
    boolean bare = !value.isZero() && text(name).strip().matches("[\\d.]+");
    if (bare || value.compareTo(least) < 0 || value.toDays() > mostDays) {
      throw wrong(name, expected);
    }
    return value;
  }

  String choice(String name, String... choices) {
    String given = text(name).strip();
    return Arrays.stream(choices)
        .filter(given::equalsIgnoreCase)
        .findAny()
        .orElseThrow(() -> wrong(name, "must be one of " + String.join(", ", choices)));
  }

  @Nullable Path file(String name) {
    if (text(name).isEmpty()) {
      return null;
    }
    Path file = Path.of(text(name));
    if (!Files.isReadable(file) || Files.isDirectory(file)) {
      throw wrong(name, file + " is not a readable file");
    }
    return file;
  }

  /**
   * A list, or one text whose items are parted by {@code separator}, as the environment must give
   * it.
   */
  List<String> list(String name, String separator) {
    List<String> items =
        get(
            name,
            "must be a list of texts",
            path ->
                config.getValue(path).valueType() == ConfigValueType.LIST
                    ? config.getStringList(path)
                    : List.of(config.getString(path).split(separator, -1)));
    return items.stream().map(String::strip).filter(item -> !item.isEmpty()).toList();
  }

  /** A list of {@code name=value}. */
  Map<String, String> pairs(String name, String form) {
    Map<String, String> pairs = new LinkedHashMap<>();
    for (String item : list(name, ",")) {
      String[] parts = item.split("\\s*=\\s*", 2);
      if (parts.length != 2 || parts[0].isEmpty() || pairs.put(parts[0], parts[1]) != null) {
        throw wrong(name, "each item must be " + form + ", with a name of its own");
      }
    }
    return pairs;
  }

  /** The files of a section that has {@code enabled}, or null if that is false. */
  @Nullable TlsFiles clientTls(String section) {
    TlsFiles files = tlsFiles(section, "ca");
    boolean enabled = flag(section + ".enabled");
    if (!enabled && !files.paths().isEmpty()) {
      throw wrong(section + ".enabled", "must be true, since TLS files are set");
    }
    return enabled ? files : null;
  }

  TlsFiles tlsFiles(String section, String authorities) {
    TlsFiles files =
        new TlsFiles(
            file(section + ".certificate"),
            file(section + ".key"),
            file(section + "." + authorities));
    if ((files.certificate() == null) != (files.key() == null)) {
      throw wrong(section + ".certificate", "goes together with budgetcast." + section + ".key");
    }
    return files;
  }

  InetSocketAddress address(String name, String text, int defaultPort) {
    try {
      HostAndPort parsed = HostAndPort.fromString(text).withDefaultPort(defaultPort);
      if (parsed.getHost().matches("[\\w.:%-]+") && parsed.getPort() > 0 && !text.contains("/")) {
        return InetSocketAddress.createUnresolved(parsed.getHost(), parsed.getPort());
      }
    } catch (IllegalArgumentException e) {
      throw wrong(name, "\"" + text + "\" is not host:port");
    }
    throw wrong(name, "\"" + text + "\" is not host:port");
  }

  private <T> T get(String name, String expected, Function<String, T> getter) {
    try {
      return getter.apply(name);
    } catch (ConfigException | IllegalArgumentException e) {
      throw wrong(name, expected);
    }
  }
}
