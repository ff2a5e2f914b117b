package io.budgetcast.integration.promise;

import com.google.protobuf.DescriptorProtos.DescriptorProto;
import com.google.protobuf.DescriptorProtos.EnumDescriptorProto;
import com.google.protobuf.DescriptorProtos.FieldDescriptorProto;
import com.google.protobuf.DescriptorProtos.FileDescriptorProto;
import com.google.protobuf.DescriptorProtos.MethodDescriptorProto;
import com.google.protobuf.DescriptorProtos.ServiceDescriptorProto;
import java.util.List;
import java.util.Locale;

/**
 * Describes proto files: their RPCs, and the number, name and type of each field and enum value.
 */
final class ProtocolSurface {
  private final Surface surface = new Surface();

  private ProtocolSurface() {}

  static Surface of(List<FileDescriptorProto> files) {
    ProtocolSurface described = new ProtocolSurface();
    for (FileDescriptorProto file : files) {
      file.getServiceList().forEach(service -> described.service(file.getPackage(), service));
      file.getMessageTypeList().forEach(message -> described.message(file.getPackage(), message));
      file.getEnumTypeList().forEach(values -> described.enumeration(file.getPackage(), values));
    }
    return described.surface;
  }

  private void service(String scope, ServiceDescriptorProto service) {
    for (MethodDescriptorProto rpc : service.getMethodList()) {
      surface.offer(
          scope + "." + service.getName(),
          "rpc %s(%s%s) returns (%s%s)"
              .formatted(
                  rpc.getName(),
                  rpc.getClientStreaming() ? "stream " : "",
                  rpc.getInputType(),
                  rpc.getServerStreaming() ? "stream " : "",
                  rpc.getOutputType()));
    }
  }

  private void message(String scope, DescriptorProto message) {
    String name = scope + "." + message.getName();
    surface.offer(name, "is a message");
    for (FieldDescriptorProto field : message.getFieldList()) {
      surface.offer(
          name,
          "field "
              + field.getNumber()
              + ": "
              + label(message, field)
              + type(field)
              + " "
              + field.getName());
    }
    message.getNestedTypeList().forEach(nested -> message(name, nested));
    message.getEnumTypeList().forEach(values -> enumeration(name, values));
  }

  private void enumeration(String scope, EnumDescriptorProto values) {
    values
        .getValueList()
        .forEach(
            value ->
                surface.offer(
                    scope + "." + values.getName(),
                    "value " + value.getNumber() + ": " + value.getName()));
  }

  private static String label(DescriptorProto message, FieldDescriptorProto field) {
    if (field.getProto3Optional()) {
      return "optional ";
    }
    if (field.hasOneofIndex()) {
      return "oneof " + message.getOneofDecl(field.getOneofIndex()).getName() + " ";
    }
    return field.getLabel() == FieldDescriptorProto.Label.LABEL_REPEATED ? "repeated " : "";
  }

  private static String type(FieldDescriptorProto field) {
    return field.hasTypeName()
        ? field.getTypeName()
        : field.getType().name().replace("TYPE_", "").toLowerCase(Locale.ROOT);
  }
}
