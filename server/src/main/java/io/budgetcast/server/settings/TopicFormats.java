package io.budgetcast.server.settings;

import com.google.common.base.Splitter;
import com.google.common.collect.Maps;
import com.google.protobuf.Descriptors.Descriptor;
import io.budgetcast.server.kafka.decode.Encoding;
import io.budgetcast.server.kafka.decode.ProtoFiles;
import io.budgetcast.server.kafka.mapping.FieldPath;
import io.budgetcast.server.kafka.mapping.Mapping;
import io.budgetcast.server.kafka.mapping.TopicFormat;
import io.budgetcast.v1.SpendEvent;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.DateTimeException;
import java.time.ZoneId;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** Reads the settings that say what one topic's records mean. */
final class TopicFormats {
  /** Below it, a topic's name is followed by the settings in which that topic differs. */
  static final String PER_TOPIC = "kafka.per-topic";

  private static final Pattern OVERRIDE =
      Pattern.compile(Pattern.quote(PER_TOPIC) + "\\.(.+)\\.(format|(?:json|protobuf)\\.[^.]+)");
  private static final int LARGEST_DESCRIPTOR_FILE = 64 << 20;

  private final SettingsReader read;

  /** The full name of each setting that the topic has of its own. */
  private final Map<String, String> own;

  private TopicFormats(SettingsReader read, Map<String, String> own) {
    this.read = read;
    this.own = own;
  }

  /** The general setting that a topic's own stands in for, or the same name for any other. */
  static String generalName(String setting) {
    Matcher override = matchOverride(setting);
    return override.matches() ? "kafka." + override.group(2) : setting;
  }

  /** A topic's name may have dots, and be quoted or not. */
  private static Matcher matchOverride(String setting) {
    return OVERRIDE.matcher(setting.replace("\"", ""));
  }

  static Map<String, TopicFormat> read(SettingsReader read, List<String> topics, boolean withIds) {
    Map<String, Map<String, String>> overrides = new HashMap<>();
    for (String setting : read.namesBelow(PER_TOPIC)) {
      Matcher override = matchOverride(setting);
      if (!override.matches() || !topics.contains(override.group(1))) {
        throw read.wrong(setting, "is for no topic in budgetcast.kafka.topics");
      }
      if (overrides
              .computeIfAbsent(override.group(1), topic -> new HashMap<>())
              .put(override.group(2), setting)
          != null) {
        throw read.wrong(setting, "is given both with and without quotes around its topic");
      }
    }
    return Maps.toMap(
        topics,
        topic -> {
          TopicFormats settings = new TopicFormats(read, overrides.getOrDefault(topic, Map.of()));
          return new TopicFormat(settings.encoding(), settings.mapping(withIds));
        });
  }

  private String name(String setting) {
    return own.getOrDefault(setting, "kafka." + setting);
  }

  private Encoding encoding() {
    String message = read.text(name("protobuf.message")).strip();
    if (read.choice(name("format"), "json", "protobuf").equals("json")) {
      if (!own.containsKey("format") && read.file(name("protobuf.descriptor-file")) != null) {
        throw read.wrong(name("protobuf.descriptor-file"), "needs the format protobuf");
      }
      return new Encoding(null, message);
    }
    Path file = read.file(name("protobuf.descriptor-file"));
    if (file == null
        && !message.isEmpty()
        && read.list("kafka.schema-registry.url", ",").isEmpty()) {
      throw read.wrong(name("protobuf.message"), "needs a descriptor-file or a schema registry");
    }
    return new Encoding(
        file == null ? SpendEvent.getDescriptor() : messageIn(file, message), message);
  }

  private Descriptor messageIn(Path file, String message) {
    try (InputStream in = Files.newInputStream(file)) {
      return ProtoFiles.messageOf(in.readNBytes(LARGEST_DESCRIPTOR_FILE), message);
    } catch (IOException | IllegalArgumentException e) {
      throw read.wrong(name("protobuf.descriptor-file"), file + ": " + e.getMessage());
    }
  }

  private Mapping mapping(boolean withIds) {
    int toMicros =
        switch (read.choice(
            name("json.unit"), "micros", "millis", "cents", "units", "cpm", "cpm-micros")) {
          case "micros" -> 0;
          case "millis", "cpm" -> 3;
          case "cents" -> 4;
          case "units" -> 6;
          default -> -3;
        };
    int toMillis =
        switch (read.choice(name("json.time-unit"), "seconds", "millis", "micros", "nanos")) {
          case "seconds" -> 3;
          case "millis" -> 0;
          case "micros" -> -3;
          default -> -6;
        };
    try {
      return new Mapping(
          paths("json.ad-id"),
          paths("json.amount"),
          toMicros,
          paths("json.time"),
          toMillis,
          zone(),
          withIds && !read.text(name("json.event-id")).isBlank()
              ? paths("json.event-id")
              : List.of(),
          filters("json.only"),
          filters("json.skip"));
    } catch (IllegalArgumentException e) {
      throw read.wrong(name("json.amount"), String.valueOf(e.getMessage()));
    }
  }

  private ZoneId zone() {
    try {
      return ZoneId.of(read.text(name("json.time-zone")).strip());
    } catch (DateTimeException e) {
      throw read.wrong(name("json.time-zone"), "must be a zone such as UTC or Europe/Berlin");
    }
  }

  private List<FieldPath> paths(String setting) {
    return paths(setting, read.text(name(setting)));
  }

  private List<FieldPath> paths(String setting, String text) {
    try {
      return Splitter.on('|').trimResults().splitToStream(text).map(FieldPath::parse).toList();
    } catch (IllegalArgumentException e) {
      throw read.wrong(name(setting), String.valueOf(e.getMessage()));
    }
  }

  private List<Mapping.Filter> filters(String setting) {
    Map<List<FieldPath>, Set<String>> values = new LinkedHashMap<>();
    for (String item : read.list(name(setting), ",")) {
      String[] parts = item.split("\\s*=\\s*", 2);
      if (parts.length != 2) {
        throw read.wrong(name(setting), "each item must be path=value, such as type=impression");
      }
      values.computeIfAbsent(paths(setting, parts[0]), path -> new HashSet<>()).add(parts[1]);
    }
    return values.entrySet().stream()
        .map(filter -> new Mapping.Filter(filter.getKey(), Set.copyOf(filter.getValue())))
        .toList();
  }
}
