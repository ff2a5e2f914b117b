package io.budgetcast.client.internal;

import io.budgetcast.v1.AdBudgetServiceGrpc;
import io.budgetcast.v1.WatchRequest;
import io.grpc.MethodDescriptor;
import io.grpc.netty.shaded.io.grpc.netty.NettyChannelBuilder;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.URL;
import java.util.List;
import java.util.ServiceConfigurationError;
import java.util.stream.Collectors;

/**
 * Tries the libraries that the application's build has settled on. A clash would otherwise surface
 * on one of the client's own threads, and show only as ads that are never served.
 */
public final class LibraryCheck {
  private static final HostLog log = HostLog.of(LibraryCheck.class);
  private static final String REMEDY =
      "depend on io.budgetcast:budgetcast-client-shaded in place of budgetcast-client-lib";

  /** A class of each library that must fit the others. */
  private static final List<String> LIBRARIES =
      List.of(
          "io.grpc.ManagedChannel",
          "io.grpc.internal.GrpcUtil",
          "io.grpc.netty.shaded.io.grpc.netty.NettyChannelBuilder",
          "io.grpc.stub.ClientCalls",
          "io.grpc.protobuf.ProtoUtils",
          "com.google.protobuf.Message",
          "com.google.common.base.Preconditions");

  private static boolean passed;

  private LibraryCheck() {}

  /** Throws {@link IllegalStateException}, with the jars that clash. */
  public static synchronized void verify() {
    if (passed) {
      return;
    }
    try {
      Trial.run();
    } catch (LinkageError | ServiceConfigurationError e) {
      throw new IllegalStateException(
          "The Budgetcast client cannot run on this application's versions of gRPC and protobuf ("
              + LIBRARIES.stream().map(LibraryCheck::jarOf).collect(Collectors.joining(", "))
              + "): "
              + e
              + ". To keep them, "
              + REMEDY
              + ".",
          e);
    }
    if (HostLog.slf4jIgnoresItsBinding()) {
      log.warn(
          "This application's SLF4J log is silent, because %s ignores %s, which was made for SLF4J"
              + " 1.7. Declare slf4j-api 1.7 in your build, or %s.",
          jarOf("org.slf4j.Logger"), jarOf("org.slf4j.impl.StaticLoggerBinder"), REMEDY);
    }
    passed = true;
  }

  private static String jarOf(String className) {
    URL found = LibraryCheck.class.getResource("/" + className.replace('.', '/') + ".class");
    return found == null
        ? "no " + className
        : found.toString().replaceFirst(".*/([^/]+\\.jar)!.*", "$1");
  }

  /** A class of its own, so that a failure to link it can be caught. It opens no socket. */
  private static final class Trial {
    static void run() {
      MethodDescriptor<WatchRequest, ?> watch = AdBudgetServiceGrpc.getWatchBudgetsMethod();
      WatchRequest sent = WatchRequest.newBuilder().addSubscribe(1).build();
      WatchRequest unused = watch.parseRequest(watch.streamRequest(sent));
      NettyChannelBuilder.forAddress(new InetSocketAddress(InetAddress.getLoopbackAddress(), 1))
          .build()
          .shutdownNow();
    }
  }
}
