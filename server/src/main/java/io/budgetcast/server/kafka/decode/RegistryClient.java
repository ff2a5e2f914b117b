package io.budgetcast.server.kafka.decode;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import com.google.common.base.Throwables;
import com.google.common.collect.ImmutableSet;
import com.google.common.net.UrlEscapers;
import java.io.IOException;
import java.io.InputStream;
import java.net.HttpURLConnection;
import java.net.URI;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import javax.net.ssl.HttpsURLConnection;
import org.jspecify.annotations.Nullable;

/** Fetches schemas from a registry. Its methods block. */
final class RegistryClient {
  /**
   * A schema, with all that it refers to.
   *
   * @param type AVRO, JSON or PROTOBUF
   * @param texts by the name that refers to each; a text comes after those that it needs, so the
   *     schema's own is the last
   */
  record RegisteredSchema(String type, Map<String, String> texts) {}

  /** An answer without a schema. */
  private static final class BadStatus extends IOException {
    final int status;

    BadStatus(int status) {
      super("it answers with status " + status + " and no schema");
      this.status = status;
    }
  }

  private static final ImmutableSet<Integer> REFUSALS =
      ImmutableSet.of(HttpURLConnection.HTTP_FORBIDDEN, HttpURLConnection.HTTP_INTERNAL_ERROR);
  private static final int PATIENCE_MILLIS = 5000;
  private static final int LARGEST_ANSWER = 8 << 20;
  private static final int MOST_REFERENCES = 200;
  private static final ObjectMapper JSON = new ObjectMapper();

  private final RegistrySettings settings;

  RegistryClient(RegistrySettings settings) {
    this.settings = settings;
  }

  /** Throws {@link BadRecord} or {@link SchemaUnavailable}. */
  RegisteredSchema fetch(int id) {
    String name = "schema " + id;
    JsonNode schema = get("/schemas/ids/" + id, name);
    Map<String, String> texts = new LinkedHashMap<>();
    gather(name, schema, new HashSet<>(), texts);
    return new RegisteredSchema(schema.path("schemaType").asText("AVRO"), texts);
  }

  private void gather(String name, JsonNode schema, Set<String> seen, Map<String, String> texts) {
    for (JsonNode reference : schema.path("references")) {
      String subject = reference.path("subject").asText();
      String path =
          "/subjects/"
              + UrlEscapers.urlFormParameterEscaper().escape(subject).replace("+", "%20")
              + "/versions/"
              + reference.path("version").asInt()
              + "?deleted=true";
      if (seen.size() == MOST_REFERENCES) {
        throw new BadRecord("its schema refers to more than " + MOST_REFERENCES + " others");
      }
      if (seen.add(reference.path("name").asText())) {
        gather(reference.path("name").asText(), get(path, "subject " + subject), seen, texts);
      }
    }
    texts.put(name, schema.path("schema").asText());
  }

  private JsonNode get(String path, String what) {
    List<String> failures = new ArrayList<>();
    boolean allRefuse = true;
    for (URI registry : settings.urls()) {
      try {
        return get(URI.create(registry + path), what);
      } catch (IOException e) {
        allRefuse &= e instanceof BadStatus answer && REFUSALS.contains(answer.status);
        failures.add(registry + " (" + Throwables.getRootCause(e).getMessage() + ")");
      }
    }
    throw new SchemaUnavailable(
        allRefuse ? SchemaUnavailable.State.REFUSING : SchemaUnavailable.State.DOWN,
        "the schema registry does not give " + what + ": " + String.join(", ", failures));
  }

  /** A redirect is not followed, since it would take the credentials elsewhere. */
  private JsonNode get(URI address, String what) throws IOException {
    HttpURLConnection call = (HttpURLConnection) address.toURL().openConnection();
    if (call instanceof HttpsURLConnection secured && settings.tls() != null) {
      secured.setSSLSocketFactory(settings.tls().getSocketFactory());
    }
    call.setInstanceFollowRedirects(false);
    call.setConnectTimeout(PATIENCE_MILLIS);
    call.setReadTimeout(PATIENCE_MILLIS);
    call.setRequestProperty("Accept", "application/vnd.schemaregistry.v1+json, application/json");
    if (!settings.authorization().isEmpty()) {
      call.setRequestProperty("Authorization", settings.authorization());
    }
    try {
      int status = call.getResponseCode();
      if (status == HttpURLConnection.HTTP_NOT_FOUND && isRegistrysOwn(call.getErrorStream())) {
        throw new BadRecord.UnknownSchema("the schema registry has no " + what);
      }
      JsonNode answer = status == HttpURLConnection.HTTP_OK ? read(call.getInputStream()) : null;
      if (answer == null || !answer.path("schema").isTextual()) {
        throw new BadStatus(status);
      }
      return answer;
    } finally {
      call.disconnect();
    }
  }

  /** A proxy without its registry, or a wrong URL, also answers 404, and must lose no record. */
  private static boolean isRegistrysOwn(@Nullable InputStream error) {
    try {
      return error != null && read(error).path("error_code").asInt() / 100 == 404;
    } catch (IOException e) {
      return false;
    }
  }

  private static JsonNode read(InputStream body) throws IOException {
    return JSON.readTree(body.readNBytes(LARGEST_ANSWER));
  }
}
