package io.budgetcast.integration;

import io.budgetcast.loadtest.stack.Checkout;
import io.budgetcast.loadtest.stack.ReplicaProcess;
import io.budgetcast.server.testing.Packages;
import io.budgetcast.stores.Child;
import io.budgetcast.stores.Ports;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.function.UnaryOperator;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** A real proxy, run from the configuration in the docs with nothing changed but its ports. */
public final class Balancer implements AutoCloseable {
  final int port = Ports.free();
  private final Child child;

  /** Server lines beyond the given replicas are left out. */
  public Balancer(String program, UnaryOperator<String> edit, ReplicaProcess... replicas)
      throws IOException {
    boolean haproxy = program.equals("haproxy");
    String path = Packages.require(program, program);
    String config =
        Files.readString(Checkout.file(haproxy ? "docs/haproxy.cfg" : "docs/nginx.conf"));
    Matcher ports =
        Pattern.compile("\\b74([1-3])([01])\\b")
            .matcher(config.replaceAll("(?m)^.*:74[" + (replicas.length + 1) + "-9][01].*$", ""));
    config =
        edit.apply(
            ports
                .replaceAll(
                    found -> {
                      ReplicaProcess replica = replicas[Integer.parseInt(found.group(1)) - 1];
                      return ""
                          + (found.group(2).equals("0") ? replica.port() : replica.adminPort());
                    })
                .replace(":7000", ":" + port));
    Path folder = Checkout.scratch(program);
    Path file =
        Files.writeString(
            folder.resolve("config"),
            haproxy
                ? config
                : "daemon off; master_process off; pid pid; error_log stderr; events {} http { access_log off; client_body_temp_path body;\n"
                    + config
                    + "}");
    child =
        Checkout.start(
                program,
                haproxy
                    ? new ProcessBuilder(path, "-db", "-f", file.toString())
                    : new ProcessBuilder(
                        path, "-p", folder.toString(), "-e", "stderr", "-c", file.toString()))
            .await(() -> Ports.accepts(Ports.LOOPBACK, port), Duration.ofSeconds(30));
  }

  public String address() {
    return Ports.LOOPBACK + ":" + port;
  }

  @Override
  public void close() {
    child.kill();
  }
}
