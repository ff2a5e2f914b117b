package io.budgetcast.dialer;

import io.grpc.ChannelCredentials;
import io.grpc.InsecureChannelCredentials;
import io.grpc.ManagedChannel;
import io.grpc.Metadata;
import io.grpc.TlsChannelCredentials;
import io.grpc.netty.shaded.io.grpc.netty.NettyChannelBuilder;
import io.grpc.stub.MetadataUtils;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.URI;
import java.net.URISyntaxException;
import java.net.UnknownHostException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import java.util.concurrent.ThreadLocalRandom;
import java.util.function.Supplier;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * Opens channels, each with a socket of its own to one freshly resolved address. grpc-java left to
 * itself would reuse the socket and the old DNS answer, and nothing would ever rebalance.
 */
public final class Dialer {
  /** The files of TLS; each may be left out. */
  public record Tls(
      @Nullable Path authorities,
      @Nullable Path certificate,
      @Nullable Path key,
      @Nullable String serverName) {}

  /** Looks up a host. */
  public interface Resolver {
    InetAddress[] resolve(String host) throws UnknownHostException;
  }

  private static final int DEFAULT_PORT = 7400;
  private static final Pattern ADDRESS =
      Pattern.compile("(?:\\[([0-9A-Fa-f:.]+)]|([\\w.-]+))(?::(\\d{1,5}))?");
  private static final Metadata.Key<String> AUTHORIZATION =
      Metadata.Key.of("authorization", Metadata.ASCII_STRING_MARSHALLER);

  private final List<InetSocketAddress> addresses;
  private final @Nullable Supplier<String> token;
  private final @Nullable Tls tls;
  private final Resolver resolver;

  /** The addresses tried lately, the oldest first. It holds only addresses that still resolve. */
  private final Set<InetSocketAddress> tried = new LinkedHashSet<>();

  /** Throws {@link IllegalArgumentException} if a TLS file is unusable. */
  public Dialer(
      List<InetSocketAddress> addresses,
      @Nullable Supplier<String> token,
      @Nullable Tls tls,
      Resolver resolver) {
    this.addresses = addresses;
    this.token = token;
    this.tls = tls;
    this.resolver = resolver;
    try {
      if (tls != null) {
        // Making the builder parses the files, so that a mistake shows at start-up.
        NettyChannelBuilder unused =
            NettyChannelBuilder.forAddress(new InetSocketAddress(0), credentials());
      }
    } catch (IOException | IllegalArgumentException e) {
      throw new IllegalArgumentException(
          "cannot use the TLS files (PEM, with an unencrypted PKCS #8 key) of "
              + tls
              + ": "
              + e.getMessage(),
          e);
    }
  }

  public static List<InetSocketAddress> parse(String addresses) {
    List<InetSocketAddress> parsed = new ArrayList<>();
    for (String address : addresses.split(",", -1)) {
      Matcher parts = ADDRESS.matcher(address.strip());
      int port =
          !parts.matches()
              ? 0
              : parts.group(3) == null ? DEFAULT_PORT : Integer.parseInt(parts.group(3));
      if (port < 1 || port > 65_535) {
        throw new IllegalArgumentException("\"" + address + "\" is not host:port");
      }
      parsed.add(
          InetSocketAddress.createUnresolved(
              parts.group(1) != null ? parts.group(1) : parts.group(2), port));
    }
    return List.copyOf(parsed);
  }

  /**
   * Returns the token without the line break that a file leaves on it. The error does not quote it.
   */
  public static String checkToken(String token) {
    String stripped = token.strip();
    if (!stripped.matches("[!-~]+")) {
      throw new IllegalArgumentException("a token must be printable ASCII without spaces");
    }
    return stripped;
  }

  public static String describe(InetSocketAddress address) {
    String host = address.getHostString();
    return (host.contains(":") ? "[" + host + "]" : host) + ":" + address.getPort();
  }

  /**
   * Blocks to resolve names and read files. Callbacks of its calls run on the network's threads.
   */
  public ManagedChannel dial() throws IOException {
    return builder().build();
  }

  /** The same on a thread that the caller ends. */
  public ManagedChannel dial(SocketThread thread) throws IOException {
    return thread.serving(builder()).build();
  }

  private NettyChannelBuilder builder() throws IOException {
    InetSocketAddress address = choose(resolveAll());
    String serverName = tls == null ? null : tls.serverName();
    NettyChannelBuilder builder =
        NettyChannelBuilder.forAddress(withoutName(address), credentials())
            .directExecutor()
            .disableRetry()
            // A fixed window turns off the pings by which grpc-java sizes it.
            .flowControlWindow(1 << 20)
            .maxInboundMessageSize(16 << 20)
            .overrideAuthority(serverName == null ? authority(address) : serverName);
    if (token != null) {
      Metadata headers = new Metadata();
      headers.put(AUTHORIZATION, "Bearer " + checkToken(token.get()));
      builder.intercept(MetadataUtils.newAttachHeadersInterceptor(headers));
    }
    return builder;
  }

  /** grpc-java would check the name before it hears of the authority that replaces it. */
  private static InetSocketAddress withoutName(InetSocketAddress address)
      throws UnknownHostException {
    return new InetSocketAddress(
        InetAddress.getByName(address.getAddress().getHostAddress()), address.getPort());
  }

  /**
   * The name for the server and its certificate. Names of containers may hold underscores, which
   * neither a URI nor Java's TLS accepts, or end in a part that begins with a digit.
   */
  private static String authority(InetSocketAddress address) throws UnknownHostException {
    try {
      return new URI(
              null,
              null,
              address.getHostString().replace('_', '-'),
              address.getPort(),
              null,
              null,
              null)
          .getRawAuthority();
    } catch (URISyntaxException notAHostName) {
      return describe(withoutName(address));
    }
  }

  /** Says that the last address works, so that all the others are worth a try again. */
  public synchronized void succeeded() {
    while (tried.size() > 1) {
      tried.remove(tried.iterator().next());
    }
  }

  private List<InetSocketAddress> resolveAll() throws UnknownHostException {
    List<InetSocketAddress> all = new ArrayList<>();
    List<String> unknown = new ArrayList<>();
    for (InetSocketAddress address : addresses) {
      try {
        for (InetAddress each : resolver.resolve(address.getHostString())) {
          all.add(
              new InetSocketAddress(
                  InetAddress.getByAddress(address.getHostString(), each.getAddress()),
                  address.getPort()));
        }
      } catch (UnknownHostException e) {
        unknown.add(address.getHostString());
      }
    }
    if (all.isEmpty()) {
      throw new UnknownHostException("cannot resolve " + String.join(", ", unknown));
    }
    return all;
  }

  /** Picks at random among the addresses not tried lately, or else the one tried longest ago. */
  private synchronized InetSocketAddress choose(List<InetSocketAddress> all) {
    tried.retainAll(all);
    all.removeAll(tried);
    InetSocketAddress chosen =
        all.isEmpty()
            ? tried.iterator().next()
            : all.get(ThreadLocalRandom.current().nextInt(all.size()));
    tried.remove(chosen);
    tried.add(chosen);
    return chosen;
  }

  private ChannelCredentials credentials() throws IOException {
    if (tls == null) {
      return InsecureChannelCredentials.create();
    }
    TlsChannelCredentials.Builder builder = TlsChannelCredentials.newBuilder();
    if (tls.authorities() != null) {
      builder.trustManager(tls.authorities().toFile());
    }
    if (tls.certificate() != null && tls.key() != null) {
      builder.keyManager(tls.certificate().toFile(), tls.key().toFile());
    }
    return builder.build();
  }
}
