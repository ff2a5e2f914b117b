package io.budgetcast.server.kafka.decode;

import com.google.common.base.CaseFormat;
import com.google.common.base.Strings;
import com.google.protobuf.DescriptorProtos.DescriptorProto;
import com.google.protobuf.DescriptorProtos.EnumDescriptorProto;
import com.google.protobuf.DescriptorProtos.FieldDescriptorProto;
import com.google.protobuf.DescriptorProtos.FileDescriptorProto;
import com.squareup.wire.Syntax;
import com.squareup.wire.schema.Field;
import com.squareup.wire.schema.Location;
import com.squareup.wire.schema.internal.parser.EnumElement;
import com.squareup.wire.schema.internal.parser.FieldElement;
import com.squareup.wire.schema.internal.parser.MessageElement;
import com.squareup.wire.schema.internal.parser.OneOfElement;
import com.squareup.wire.schema.internal.parser.ProtoFileElement;
import com.squareup.wire.schema.internal.parser.ProtoParser;
import com.squareup.wire.schema.internal.parser.TypeElement;
import java.util.Locale;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** Turns the text of a {@code .proto} file into as much of a descriptor as reading needs. */
final class ProtoText {
  private static final Pattern MAP = Pattern.compile("map<\\s*(\\S+?)\\s*,\\s*(\\S+?)\\s*>");
  private static final Pattern SCALAR =
      Pattern.compile("double|float|bool|string|bytes|(int|uint|sint|fixed|sfixed)(32|64)");

  private ProtoText() {}

  /** The parser throws several kinds of {@link RuntimeException}. */
  static FileDescriptorProto parse(String name, String text) {
    ProtoFileElement parsed = ProtoParser.Companion.parse(Location.get(name), text);
    FileDescriptorProto.Builder file =
        FileDescriptorProto.newBuilder()
            .setName(name)
            .setPackage(Strings.nullToEmpty(parsed.getPackageName()))
            .setSyntax(parsed.getSyntax() == Syntax.PROTO_3 ? "proto3" : "proto2");
    for (String exported : parsed.getPublicImports()) {
      file.addPublicDependency(file.getDependencyCount()).addDependency(exported);
    }
    file.addAllDependency(parsed.getImports());
    for (TypeElement type : parsed.getTypes()) {
      if (type instanceof MessageElement message) {
        file.addMessageType(message(message));
      } else if (type instanceof EnumElement constants) {
        file.addEnumType(enumeration(constants));
      }
    }
    return file.build();
  }

  /** The entries of maps come last, since a record's indexes count only declared messages. */
  private static DescriptorProto message(MessageElement parsed) {
    DescriptorProto.Builder message = DescriptorProto.newBuilder().setName(parsed.getName());
    for (TypeElement type : parsed.getNestedTypes()) {
      if (type instanceof MessageElement nested) {
        message.addNestedType(message(nested));
      } else if (type instanceof EnumElement constants) {
        message.addEnumType(enumeration(constants));
      }
    }
    for (OneOfElement choice : parsed.getOneOfs()) {
      for (FieldElement field : choice.getFields()) {
        message.addField(field(field, message).setOneofIndex(message.getOneofDeclCount()));
      }
      message.addOneofDeclBuilder().setName(choice.getName());
    }
    for (FieldElement field : parsed.getFields()) {
      FieldDescriptorProto.Builder built = field(field, message);
      if (field.getLabel() == Field.Label.OPTIONAL) {
        // A choice of one is how proto3 tells an unset field from its default.
        built.setOneofIndex(message.getOneofDeclCount());
        message.addOneofDeclBuilder().setName("_" + field.getName());
      }
      message.addField(built);
    }
    return message.build();
  }

  private static FieldDescriptorProto.Builder field(
      FieldElement parsed, DescriptorProto.Builder message) {
    Matcher map = MAP.matcher(parsed.getType());
    if (map.matches()) {
      String entry =
          CaseFormat.LOWER_UNDERSCORE.to(CaseFormat.UPPER_CAMEL, parsed.getName() + "_entry");
      message
          .addNestedTypeBuilder()
          .setName(entry)
          .addField(field("key", 1, map.group(1)))
          .addField(field("value", 2, map.group(2)))
          .getOptionsBuilder()
          .setMapEntry(true);
      return field(parsed.getName(), parsed.getTag(), entry)
          .setLabel(FieldDescriptorProto.Label.LABEL_REPEATED);
    }
    FieldDescriptorProto.Builder field = field(parsed.getName(), parsed.getTag(), parsed.getType());
    if (parsed.getLabel() == Field.Label.REPEATED) {
      field.setLabel(FieldDescriptorProto.Label.LABEL_REPEATED);
    }
    return parsed.getDefaultValue() == null
        ? field
        : field.setDefaultValue(parsed.getDefaultValue());
  }

  /** Protobuf finds out by itself whether a named type is a message or an enum. */
  private static FieldDescriptorProto.Builder field(String name, int number, String type) {
    FieldDescriptorProto.Builder field =
        FieldDescriptorProto.newBuilder()
            .setName(name)
            .setNumber(number)
            .setLabel(FieldDescriptorProto.Label.LABEL_OPTIONAL);
    return SCALAR.matcher(type).matches()
        ? field.setType(FieldDescriptorProto.Type.valueOf("TYPE_" + type.toUpperCase(Locale.ROOT)))
        : field.setTypeName(type);
  }

  private static EnumDescriptorProto enumeration(EnumElement parsed) {
    EnumDescriptorProto.Builder built = EnumDescriptorProto.newBuilder().setName(parsed.getName());
    parsed
        .getConstants()
        .forEach(each -> built.addValueBuilder().setName(each.getName()).setNumber(each.getTag()));
    return built.build();
  }
}
