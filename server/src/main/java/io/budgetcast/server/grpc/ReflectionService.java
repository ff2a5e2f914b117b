package io.budgetcast.server.grpc;

import akka.stream.javadsl.Flow;
import com.google.protobuf.Descriptors.FileDescriptor;
import io.budgetcast.server.grpc.transport.Router;
import io.budgetcast.v1.AdBudgetProto;
import io.budgetcast.v1.BudgetAdminProto;
import io.budgetcast.v1.GroupProto;
import io.budgetcast.v1.InsightProto;
import io.budgetcast.v1.SiteProto;
import io.budgetcast.v1.SpendProto;
import io.grpc.Status;
import io.grpc.health.v1.HealthProto;
import io.grpc.reflection.v1.ErrorResponse;
import io.grpc.reflection.v1.FileDescriptorResponse;
import io.grpc.reflection.v1.ListServiceResponse;
import io.grpc.reflection.v1.ServerReflectionGrpc;
import io.grpc.reflection.v1.ServerReflectionProto;
import io.grpc.reflection.v1.ServerReflectionRequest;
import io.grpc.reflection.v1.ServerReflectionResponse;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;

/**
 * Standard gRPC reflection, for tools such as grpcurl. Versions v1 and v1alpha are equal on the
 * wire.
 */
public final class ReflectionService {
  private static final List<FileDescriptor> FILES =
      List.of(
          AdBudgetProto.getDescriptor(),
          BudgetAdminProto.getDescriptor(),
          SpendProto.getDescriptor(),
          SiteProto.getDescriptor(),
          GroupProto.getDescriptor(),
          InsightProto.getDescriptor(),
          HealthProto.getDescriptor(),
          ServerReflectionProto.getDescriptor(),
          io.grpc.reflection.v1alpha.ServerReflectionProto.getDescriptor());

  private ReflectionService() {}

  public static void addTo(Router router) {
    router.stream(
        ServerReflectionGrpc.getServerReflectionInfoMethod(),
        Router.Guard.ANY_ROLE,
        () -> Flow.fromFunction(ReflectionService::answer));
    router.alias(
        io.grpc.reflection.v1alpha.ServerReflectionGrpc.getServerReflectionInfoMethod()
            .getFullMethodName(),
        ServerReflectionGrpc.getServerReflectionInfoMethod());
  }

  static List<String> serviceNames() {
    return FILES.stream()
        .flatMap(file -> file.getServices().stream())
        .map(service -> service.getFullName())
        .toList();
  }

  private static ServerReflectionResponse answer(ServerReflectionRequest request) {
    ServerReflectionResponse.Builder response =
        ServerReflectionResponse.newBuilder()
            .setValidHost(request.getHost())
            .setOriginalRequest(request);
    if (request.hasListServices()) {
      ListServiceResponse.Builder list = response.getListServicesResponseBuilder();
      serviceNames().forEach(name -> list.addServiceBuilder().setName(name));
      return response.build();
    }
    Optional<FileDescriptor> found =
        FILES.stream()
            .filter(
                file ->
                    file.getName().equals(request.getFileByFilename())
                        || declares(file, request.getFileContainingSymbol()))
            .findFirst();
    if (found.isPresent()) {
      addWithImports(found.get(), response.getFileDescriptorResponseBuilder());
    } else {
      response.setErrorResponse(
          ErrorResponse.newBuilder()
              .setErrorCode(Status.Code.NOT_FOUND.value())
              .setErrorMessage("no such file, symbol or extension"));
    }
    return response.build();
  }

  private static boolean declares(FileDescriptor file, String symbol) {
    return Stream.of(file.getServices(), file.getMessageTypes(), file.getEnumTypes())
        .flatMap(List::stream)
        .anyMatch(type -> (symbol + ".").startsWith(type.getFullName() + "."));
  }

  private static void addWithImports(FileDescriptor file, FileDescriptorResponse.Builder response) {
    response.addFileDescriptorProto(file.toProto().toByteString());
    file.getDependencies().forEach(imported -> addWithImports(imported, response));
  }
}
