package io.budgetcast.integration.promise;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.google.protobuf.DescriptorProtos.FieldDescriptorProto;
import com.google.protobuf.DescriptorProtos.FileDescriptorProto;
import com.typesafe.config.ConfigFactory;
import io.budgetcast.v1.AdBudgetProto;
import io.micrometer.core.instrument.simple.SimpleMeterRegistry;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.util.List;
import java.util.function.Consumer;
import java.util.stream.Stream;
import org.junit.jupiter.api.Named;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;
import picocli.CommandLine;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Model.OptionSpec;

/** Shows that each comparison passes additions and fails on breaks. */
class SurfaceTest {
  @TempDir Path folder;

  static Stream<Named<Consumer<FileDescriptorProto.Builder>>> protocolBreaks() {
    return Stream.of(
        Named.of("removed field", file -> file.getMessageTypeBuilder(0).removeField(0)),
        Named.of("renumbered field", file -> firstField(file).setNumber(99)),
        Named.of("renamed field", file -> firstField(file).setName("other")),
        Named.of(
            "retyped field",
            file -> firstField(file).setType(FieldDescriptorProto.Type.TYPE_SINT64)),
        Named.of(
            "field made repeated",
            file -> firstField(file).setLabel(FieldDescriptorProto.Label.LABEL_REPEATED)),
        Named.of("removed enum value", file -> file.getEnumTypeBuilder(0).removeValue(1)),
        Named.of(
            "renumbered enum value",
            file -> file.getEnumTypeBuilder(0).getValueBuilder(1).setNumber(99)),
        Named.of("removed RPC", file -> file.getServiceBuilder(0).removeMethod(0)),
        Named.of(
            "RPC that no longer streams",
            file -> file.getServiceBuilder(0).getMethodBuilder(0).setServerStreaming(false)));
  }

  @ParameterizedTest
  @MethodSource("protocolBreaks")
  void protocol_withOneBreak_reportsIt(Consumer<FileDescriptorProto.Builder> change) {
    assertThat(protocol(change).breaksOf(protocol(file -> {}))).hasSize(1);
  }

  @Test
  void protocol_withAdditions_passes() {
    Surface grown =
        protocol(
            file -> {
              file.getMessageTypeBuilder(0).addFieldBuilder().setName("more").setNumber(99);
              file.getEnumTypeBuilder(0).addValueBuilder().setName("MORE").setNumber(99);
              file.getServiceBuilder(0).addMethodBuilder().setName("More");
            });

    assertThat(grown.breaksOf(protocol(file -> {}))).isEmpty();
  }

  @Test
  void settings_mayBeAdded_butKeepNameAndDefault() {
    Surface released = settings("redis.timeout = 2s");

    assertThat(settings("redis { timeout = 2s, user = a }").breaksOf(released)).isEmpty();
    assertThat(settings("redis.timeout = 3s").breaksOf(released))
        .containsExactly("removed or changed: redis.timeout = \"2s\"");
    assertThat(settings("redis.time-out = 2s").breaksOf(released)).hasSize(1);
  }

  @Test
  void scrapedMetrics_mayGainLabels_butKeepNameTypeLabelsAndValues() {
    String text = "# TYPE budgetcast_ads gauge\nbudgetcast_ads{status=\"error\"} 1.0\n";
    Surface released = MetricsSurface.ofScrape(text);

    assertThat(
            MetricsSurface.ofScrape(text.replace("{", "{site=\"a\",").replace("1.0", "2.0"))
                .breaksOf(released))
        .isEmpty();
    for (String part : List.of("ads", "gauge", "status", "error")) {
      assertThat(MetricsSurface.ofScrape(text.replace(part, "other")).breaksOf(released))
          .as(part)
          .isNotEmpty();
    }
  }

  @Test
  void meters_mayGainTags_butKeepNameAndTags() {
    Surface released = counter("moves", "why", "age");

    assertThat(counter("moves", "why", "age", "to", "a").breaksOf(released)).isEmpty();
    assertThat(counter("moves", "reason", "age").breaksOf(released)).hasSize(1);
    assertThat(counter("hops", "why", "age").breaksOf(released)).hasSize(2);
  }

  @Test
  void command_mayGainOptionalFlags_only() {
    OptionSpec.Builder port = OptionSpec.builder("--port").type(int.class);
    OptionSpec.Builder host = OptionSpec.builder("--host").type(String.class);
    Surface released = command(port);

    assertThat(command(port, host).breaksOf(released)).isEmpty();
    assertThat(command(host).breaksOf(released))
        .containsExactly("removed or changed: serve flag --port VALUE");
    assertThat(command(port, host.required(true)).breaksOf(released))
        .containsExactly("new demand: serve demands flag --host");
  }

  @Test
  void demand_mayBeDropped_orComeWithANewSubject() {
    Surface released = Surface.of(List.of("A is interface", "A demands x"));

    assertThat(
            Surface.of(List.of("A is interface", "B is interface", "B demands x"))
                .breaksOf(released))
        .isEmpty();
  }

  @Test
  void baseline_growsOnlyWhenRecording_andRecordingHidesNoBreak() throws IOException {
    Path file = Files.write(folder.resolve("baseline"), List.of("a 1"));
    Surface grown = Surface.of(List.of("a 1", "b 2"));

    new Baseline(file, false).check(grown);
    assertThat(file).hasContent("a 1");
    new Baseline(file, true).check(grown);
    assertThatThrownBy(() -> new Baseline(file, true).check(Surface.of(List.of("a 1"))))
        .hasMessageContaining("removed or changed: b 2");
    assertThat(file).hasContent("a 1\nb 2");
  }

  @Test
  void baseline_missingOrEmpty_fails() throws IOException {
    Baseline baseline = new Baseline(folder.resolve("baseline"), false);

    assertThatThrownBy(() -> baseline.check(new Surface())).isInstanceOf(NoSuchFileException.class);
    Files.createFile(baseline.file());
    assertThatThrownBy(() -> baseline.check(new Surface())).isInstanceOf(AssertionError.class);
  }

  private static FieldDescriptorProto.Builder firstField(FileDescriptorProto.Builder file) {
    return file.getMessageTypeBuilder(0).getFieldBuilder(0);
  }

  private static Surface protocol(Consumer<FileDescriptorProto.Builder> change) {
    FileDescriptorProto.Builder file = AdBudgetProto.getDescriptor().toProto().toBuilder();
    change.accept(file);
    return ProtocolSurface.of(List.of(file.build()));
  }

  private static Surface settings(String defaults) {
    return SettingsSurface.of(ConfigFactory.parseString(defaults));
  }

  private static Surface counter(String name, String... tags) {
    SimpleMeterRegistry registry = new SimpleMeterRegistry();
    registry.counter(name, tags).increment();
    return MetricsSurface.of(registry);
  }

  private static Surface command(OptionSpec.Builder... flags) {
    CommandSpec command = CommandSpec.create().name("serve");
    Stream.of(flags).forEach(flag -> command.addOption(flag.build()));
    return CommandSurface.of(new CommandLine(command));
  }
}
