package io.budgetcast.stores;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.io.InputStream;
import java.net.InetAddress;
import java.net.Socket;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.nio.file.StandardOpenOption;
import java.nio.file.attribute.PosixFilePermissions;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Objects;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** One Redis, on loopback, with its append-only file in a folder. */
public final class LocalRedis implements AutoCloseable {
  private final Path folder;
  private final int port;
  private final List<String> options;
  private boolean bundled;
  private volatile @Nullable Child child;

  /**
   * Describes a server; {@link #start} runs it. Options are as on redis-server's command line, and
   * come last.
   */
  public LocalRedis(Path folder, int port, String... options) {
    this.folder = folder.toAbsolutePath();
    this.port = port;
    this.options = List.of(options);
  }

  /** Uses the Redis 6.2 that comes from Maven, even if the system has one. */
  public LocalRedis bundled() {
    bundled = true;
    return this;
  }

  /** Throws if the port is taken, which is worth knowing before anything slow has started. */
  public void checkPort() {
    Ports.checkFree(Ports.LOOPBACK, port, "Redis");
  }

  /** Starts the server, or starts it again on the same data, and waits until it answers. */
  public LocalRedis start() {
    checkPort();
    try {
      Files.createDirectories(folder);
      // Sentinel keeps its state in this file, and so must be given one.
      Path file = folder.resolve("redis.conf");
      Files.writeString(file, "", StandardOpenOption.CREATE, StandardOpenOption.APPEND);
      List<String> command =
          new ArrayList<>(
              List.of(
                  program().toString(),
                  file.toString(),
                  "--bind",
                  Ports.LOOPBACK,
                  "--port",
                  "" + port,
                  "--dir",
                  folder.toString(),
                  "--save",
                  "",
                  "--appendonly",
                  "yes"));
      command.addAll(options);
      Child started = new Child("Redis", new ProcessBuilder(command), folder.resolve("redis.log"));
      child = started;
      started.await(
          () -> ask("PING").filter(line -> !line.startsWith("-LOADING")).isPresent(),
          Duration.ofMinutes(1));
    } catch (IOException e) {
      throw new LocalStoreException("cannot set up Redis in " + folder + ": " + e, e);
    }
    return this;
  }

  /**
   * Sends one command, and returns its answer if that is a line, a number or a text. It is empty if
   * Redis does not answer.
   */
  public Optional<String> ask(String command) {
    try (Socket socket = new Socket(InetAddress.getAllByName(Ports.LOOPBACK)[0], port)) {
      socket.setSoTimeout(10_000);
      socket.getOutputStream().write((command + "\r\n").getBytes(UTF_8));
      socket.shutdownOutput();
      String answer = new String(socket.getInputStream().readAllBytes(), UTF_8);
      return Optional.of(answer.replaceFirst("^(\\$\\d+\r\n|[+:])", "").strip());
    } catch (IOException e) {
      return Optional.empty();
    }
  }

  public String uri() {
    return "redis://" + Ports.LOOPBACK + ":" + port;
  }

  public int port() {
    return port;
  }

  /** The running process, for faults. */
  public Child child() {
    return Objects.requireNonNull(child, "not started");
  }

  @Override
  public void close() {
    Child started = child;
    if (started != null) {
      started.close();
    }
  }

  private Path program() throws IOException {
    Optional<Path> installed = Child.program("redis-server");
    if (installed.isPresent() && !bundled) {
      return installed.get();
    }
    String system =
        System.getProperty("os.name").startsWith("Mac")
            ? "darwin"
            : System.getProperty("os.name").toLowerCase(Locale.ROOT);
    String platform =
        system + (System.getProperty("os.arch").matches("aarch64|arm64") ? "-arm64" : "-amd64");
    String name =
        "/redis-server-" + (platform.equals("linux-arm64") ? "6.2.7-" : "6.2.6-v5-") + platform;
    try (InputStream in = LocalRedis.class.getResourceAsStream(name)) {
      if (in == null) {
        throw new LocalStoreException(
            "no Redis comes with Budgetcast for " + platform + "; install redis-server");
      }
      Path copy = folder.resolve("redis-server");
      Files.copy(in, copy, StandardCopyOption.REPLACE_EXISTING);
      return Files.setPosixFilePermissions(copy, PosixFilePermissions.fromString("rwxr-xr-x"));
    }
  }
}
