package io.budgetcast.server.kafka.decode;

import com.google.common.collect.ImmutableList;
import com.google.protobuf.DescriptorProtos.FileDescriptorProto;
import com.google.protobuf.DescriptorProtos.FileDescriptorSet;
import com.google.protobuf.Descriptors.Descriptor;
import com.google.protobuf.Descriptors.DescriptorValidationException;
import com.google.protobuf.Descriptors.FileDescriptor;
import com.google.protobuf.InvalidProtocolBufferException;
import com.google.protobuf.TimestampProto;
import com.google.protobuf.WrappersProto;
import com.google.type.DecimalProto;
import com.google.type.MoneyProto;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Stream;

/**
 * Protobuf files that are linked to each other. A type from an import that is not at hand becomes a
 * message without fields, which harms only a mapping that reaches into it.
 */
public final class ProtoFiles {
  /** Registries and descriptor files leave out the imports that come with a compiler. */
  private static final ImmutableList<FileDescriptorProto> BUILT_IN =
      ImmutableList.of(
          TimestampProto.getDescriptor().toProto(),
          WrappersProto.getDescriptor().toProto(),
          MoneyProto.getDescriptor().toProto(),
          DecimalProto.getDescriptor().toProto(),
          ProtoText.parse(
              "confluent/type/decimal.proto",
              """
              syntax = "proto3";
              package confluent.type;
              message Decimal { bytes value = 1; uint32 precision = 2; int32 scale = 3; }
              """));

  private final Map<String, FileDescriptorProto> unlinked = new HashMap<>();
  private final Map<String, FileDescriptor> linked = new HashMap<>();
  private final List<FileDescriptor> given;

  /** Throws {@link IllegalArgumentException}. */
  ProtoFiles(List<FileDescriptorProto> files) {
    Stream.concat(BUILT_IN.stream(), files.stream())
        .forEach(file -> unlinked.put(file.getName(), file));
    given = files.stream().flatMap(file -> link(file.getName()).stream()).toList();
  }

  /**
   * Finds a message in a file that {@code protoc --descriptor_set_out} wrote. Throws {@link
   * IllegalArgumentException}.
   */
  public static Descriptor messageOf(byte[] descriptorSet, String name) {
    ProtoFiles files;
    try {
      files = new ProtoFiles(FileDescriptorSet.parseFrom(descriptorSet).getFileList());
    } catch (InvalidProtocolBufferException e) {
      throw new IllegalArgumentException(
          "it is not a descriptor set; write one with protoc --include_imports --descriptor_set_out",
          e);
    }
    return files
        .find(name)
        .orElseThrow(
            () ->
                new IllegalArgumentException(
                    "it has no message named \""
                        + name
                        + "\", but "
                        + files.messages().map(Descriptor::getFullName).limit(20).toList()));
  }

  FileDescriptor last() {
    return given.get(given.size() - 1);
  }

  Optional<Descriptor> find(String fullName) {
    return messages().filter(message -> message.getFullName().equals(fullName)).findFirst();
  }

  private Stream<Descriptor> messages() {
    return given.stream()
        .flatMap(file -> file.getMessageTypes().stream())
        .flatMap(ProtoFiles::withNested);
  }

  private static Stream<Descriptor> withNested(Descriptor message) {
    return Stream.concat(
        Stream.of(message), message.getNestedTypes().stream().flatMap(ProtoFiles::withNested));
  }

  /** A file is taken out before its imports are linked, so a cycle of imports ends. */
  private Optional<FileDescriptor> link(String name) {
    FileDescriptorProto file = unlinked.remove(name);
    if (file != null) {
      FileDescriptor[] imports =
          file.getDependencyList().stream()
              .flatMap(each -> link(each).stream())
              .toArray(FileDescriptor[]::new);
      try {
        linked.put(name, FileDescriptor.buildFrom(file, imports, true));
      } catch (DescriptorValidationException e) {
        throw new IllegalArgumentException(e.getMessage(), e);
      }
    }
    return Optional.ofNullable(linked.get(name));
  }
}
