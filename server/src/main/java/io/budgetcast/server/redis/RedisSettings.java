package io.budgetcast.server.redis;

import io.budgetcast.server.access.TlsFiles;
import io.lettuce.core.RedisCredentials;
import io.lettuce.core.RedisURI;
import java.time.Duration;
import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/** How to reach Redis, and what all keys and the channel begin with. */
public record RedisSettings(RedisURI uri, @Nullable TlsFiles tls, String prefix) {
  /** Throws {@link IllegalArgumentException}, whose message does not quote the text. */
  public static RedisURI parseUri(String text, String password, Duration timeout) {
    RedisURI uri;
    try {
      uri = RedisURI.create(text);
    } catch (RuntimeException e) {
      throw new IllegalArgumentException(
          "must be a URI such as redis://host:6379, rediss://host:6379 or redis-sentinel://host:26379,other:26379#master");
    }
    // Where java.net.URI refuses a name, as with an underscore, Lettuce takes the port as its part.
    Matcher withPort =
        Pattern.compile("([\\w.-]+):(\\d{1,5})").matcher(String.valueOf(uri.getHost()));
    if (withPort.matches()) {
      uri.setHost(withPort.group(1));
      uri.setPort(Integer.parseInt(withPort.group(2)));
    }
    uri.setTimeout(timeout);
    uri.getSentinels().forEach(sentinel -> sentinel.setTimeout(timeout));
    if (!password.isEmpty()) {
      RedisCredentials given = uri.getCredentialsProvider().resolveCredentials().block();
      uri.setAuthentication(
          given != null && given.hasUsername() ? given.getUsername() : "default",
          password.toCharArray());
    }
    return uri;
  }

  /** Sentinels have users of their own. An empty password changes nothing. */
  public static void authenticateSentinels(RedisURI uri, String username, String password) {
    if (!password.isEmpty()) {
      uri.getSentinels()
          .forEach(
              sentinel ->
                  sentinel.setAuthentication(
                      username.isEmpty() ? "default" : username, password.toCharArray()));
    }
  }

  /** The addresses, and nothing that must stay out of a log. */
  @Override
  public String toString() {
    return (uri.getSentinels().isEmpty() ? List.of(uri) : uri.getSentinels())
        .stream()
            .map(
                node ->
                    node.getSocket() != null
                        ? node.getSocket()
                        : node.getHost() + ":" + node.getPort())
            .collect(Collectors.joining(","));
  }
}
