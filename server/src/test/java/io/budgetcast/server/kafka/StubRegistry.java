package io.budgetcast.server.kafka;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.sun.net.httpserver.HttpExchange;
import com.sun.net.httpserver.HttpServer;
import com.sun.net.httpserver.HttpsConfigurator;
import com.sun.net.httpserver.HttpsParameters;
import com.sun.net.httpserver.HttpsServer;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.util.Map;
import java.util.Objects;
import java.util.concurrent.ConcurrentHashMap;
import javax.net.ssl.SSLContext;
import javax.net.ssl.SSLParameters;

/** Answers as a schema registry would, for tests that need no real one or inject its faults. */
final class StubRegistry implements AutoCloseable {
  final Map<String, String> answers = new ConcurrentHashMap<>();
  volatile String authorization;
  volatile int statusOfUnknown = 404;
  volatile String notFound = "{\"error_code\": 40403}";
  private final HttpServer server;

  /** With {@code tls} it asks for a client's certificate. */
  StubRegistry(SSLContext tls) {
    InetSocketAddress address = new InetSocketAddress(InetAddress.getLoopbackAddress(), 0);
    try {
      server = tls == null ? HttpServer.create(address, 0) : HttpsServer.create(address, 0);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
    if (server instanceof HttpsServer secured) {
      secured.setHttpsConfigurator(
          new HttpsConfigurator(tls) {
            @Override
            public void configure(HttpsParameters connection) {
              SSLParameters parameters = tls.getDefaultSSLParameters();
              parameters.setNeedClientAuth(true);
              connection.setSSLParameters(parameters);
            }
          });
    }
    server.createContext("/", this::answer);
    server.start();
  }

  private void answer(HttpExchange call) throws IOException {
    String found = answers.get(call.getRequestURI().getRawPath());
    boolean allowed =
        Objects.equals(authorization, call.getRequestHeaders().getFirst("Authorization"));
    byte[] body = (found == null || !allowed ? notFound : found).getBytes(UTF_8);
    call.sendResponseHeaders(!allowed ? 401 : found == null ? statusOfUnknown : 200, body.length);
    call.getResponseBody().write(body);
    call.close();
  }

  /** Returns the schema's id. */
  int add(String body) {
    int id = answers.size() + 1;
    answers.put("/schemas/ids/" + id, body);
    return id;
  }

  String setting() {
    return "kafka.schema-registry.url=http"
        + (server instanceof HttpsServer ? "s" : "")
        + "://127.0.0.1:"
        + server.getAddress().getPort();
  }

  @Override
  public void close() {
    server.stop(0);
  }
}
