package io.budgetcast.stores;

import java.io.IOException;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Objects;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** A schema registry with Confluent's API, on loopback. It keeps its schemas in memory. */
public final class LocalRegistry implements AutoCloseable {
  private static final Duration PATIENCE = Duration.ofMinutes(2);

  private final Path folder;
  private final int port;
  private volatile @Nullable Child child;

  /** Describes a registry, whose log goes to the folder; {@link #start} runs it. */
  public LocalRegistry(Path folder, int port) {
    this.folder = folder.toAbsolutePath();
    this.port = port;
  }

  /** Starts the registry, and waits until it serves. */
  public LocalRegistry start() {
    Ports.checkFree(Ports.LOOPBACK, port, "the schema registry");
    try {
      Files.createDirectories(folder);
    } catch (IOException e) {
      throw new LocalStoreException("cannot set up the schema registry in " + folder + ": " + e, e);
    }
    Child started =
        new Child(
            "The schema registry",
            new ProcessBuilder(
                    Path.of(System.getProperty("java.home"), "bin", "java").toString(),
                    "-Xmx384m",
                    "-XX:+UseSerialGC",
                    "-XX:TieredStopAtLevel=1",
                    "-Djava.io.tmpdir=" + folder,
                    "-Dquarkus.http.host=" + Ports.LOOPBACK,
                    "-Dquarkus.http.port=" + port,
                    "-cp",
                    StoreJars.of("Registry").resolve("*").toString(),
                    "io.quarkus.runner.GeneratedMain")
                .directory(folder.toFile()),
            folder.resolve("registry.log"));
    child = started;
    started.await(() -> started.output().contains("Listening on"), PATIENCE);
    return this;
  }

  public String url() {
    return "http://" + Ports.LOOPBACK + ":" + port + "/apis/ccompat/v6";
  }

  /** Adds a version to a subject, and returns the schema's id. The body is as the API has it. */
  public int register(String subject, String body) {
    try {
      HttpResponse<String> answer =
          HttpClient.newHttpClient()
              .send(
                  HttpRequest.newBuilder(URI.create(url() + "/subjects/" + subject + "/versions"))
                      .version(HttpClient.Version.HTTP_1_1)
                      .timeout(PATIENCE)
                      .header("Content-Type", "application/vnd.schemaregistry.v1+json")
                      .POST(HttpRequest.BodyPublishers.ofString(body))
                      .build(),
                  HttpResponse.BodyHandlers.ofString());
      Matcher id = Pattern.compile("\"id\"\\s*:\\s*(\\d+)").matcher(answer.body());
      if (answer.statusCode() != 200 || !id.find()) {
        throw new LocalStoreException("the schema registry refuses the schema: " + answer.body());
      }
      return Integer.parseInt(id.group(1));
    } catch (IOException e) {
      throw new LocalStoreException("cannot reach the schema registry: " + e, e);
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      throw new LocalStoreException("interrupted while registering a schema", e);
    }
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
}
