package io.budgetcast.server.kafka.decode;

import java.net.URI;
import java.util.List;
import javax.net.ssl.SSLContext;
import org.jspecify.annotations.Nullable;

/**
 * How to reach a schema registry that has Confluent's API.
 *
 * @param urls which are tried in turn, each without a slash at its end
 * @param authorization the value of that header, or empty
 * @param tls null for the JVM's own authorities
 */
public record RegistrySettings(List<URI> urls, String authorization, @Nullable SSLContext tls) {
  @Override
  public String toString() {
    return urls.toString();
  }
}
