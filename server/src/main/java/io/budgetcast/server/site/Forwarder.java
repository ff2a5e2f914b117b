package io.budgetcast.server.site;

import static java.util.concurrent.TimeUnit.SECONDS;

import io.budgetcast.server.access.TextFile;
import io.budgetcast.server.access.TlsFiles;
import io.budgetcast.server.ledger.BatchSink;
import io.budgetcast.server.limit.Refusal;
import io.budgetcast.server.time.Ticker;
import io.budgetcast.v1.ForwardSpendRequest;
import io.budgetcast.v1.ForwardSpendResponse;
import io.budgetcast.v1.SiteServiceGrpc;
import io.grpc.ChannelCredentials;
import io.grpc.Grpc;
import io.grpc.InsecureChannelCredentials;
import io.grpc.ManagedChannel;
import io.grpc.ManagedChannelBuilder;
import io.grpc.Metadata;
import io.grpc.StatusRuntimeException;
import io.grpc.TlsChannelCredentials;
import io.grpc.stub.MetadataUtils;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.URI;
import java.net.URISyntaxException;
import java.net.UnknownHostException;
import java.time.Duration;
import org.jspecify.annotations.Nullable;

/** Sends batches to one other site, over gRPC. */
public final class Forwarder implements AutoCloseable {

  private static final long RENEW_EVERY = Duration.ofMinutes(5).toNanos();
  private static final long PAUSE_AFTER_FAILURE = Duration.ofMillis(500).toNanos();

  private final String peer;
  private final InetSocketAddress address;
  private final SiteSettings settings;
  private final Ticker ticker;
  private volatile @Nullable ManagedChannel channel;
  private long dialAt;
  private int dials;
  private String lastFailure = "";

  public Forwarder(String peer, InetSocketAddress address, SiteSettings settings, Ticker ticker) {
    this.peer = peer;
    this.address = address;
    this.settings = settings;
    this.ticker = ticker;
    dialAt = ticker.nanos();
  }

  /**
   * For one turn. Throws a {@link Refusal} shortly after a failure, which spares Redis the reading.
   */
  public BatchSink sink() {
    if (channel == null && ticker.nanos() - dialAt < 0) {
      throw Refusal.unavailable(lastFailure);
    }
    return new ForwardingSink(peer, this::send);
  }

  /** Blocks, and throws a {@link Refusal} if it fails. */
  void send(ForwardSpendRequest request) {
    try {
      ManagedChannel current = channel;
      // A new channel resolves the name again, and picks up a rotated token or certificate.
      if (current == null || ticker.nanos() - dialAt >= 0) {
        close();
        current = dial();
        channel = current;
        dialAt = ticker.nanos() + RENEW_EVERY;
      }
      ForwardSpendResponse unused =
          SiteServiceGrpc.newBlockingStub(current)
              .withDeadlineAfter(10, SECONDS)
              .forwardSpend(request);
    } catch (StatusRuntimeException | IllegalArgumentException e) {
      close();
      dialAt = ticker.nanos() + PAUSE_AFTER_FAILURE;
      lastFailure = String.valueOf(e.getMessage());
      throw Refusal.unavailable(lastFailure);
    }
  }

  private ManagedChannel dial() {
    TlsFiles tls = settings.tls();
    ChannelCredentials credentials =
        tls == null
            ? InsecureChannelCredentials.create()
            : TlsChannelCredentials.newBuilder()
                .trustManager(tls.trustManagers().getTrustManagers())
                .keyManager(tls.keyManagers().getKeyManagers())
                .build();
    Metadata headers = new Metadata();
    if (settings.tokenFile() != null) {
      headers.put(
          Metadata.Key.of("authorization", Metadata.ASCII_STRING_MARSHALLER),
          "Bearer " + TextFile.token(settings.tokenFile()));
    }
    return builder(credentials)
        .intercept(MetadataUtils.newAttachHeadersInterceptor(headers))
        .build();
  }

  /**
   * grpc-java resolves only names that a URI allows, and containers have others. Their addresses
   * are tried in turn, and a certificate must have a hyphen for each underscore.
   */
  private ManagedChannelBuilder<?> builder(ChannelCredentials credentials) {
    String host = address.getHostString();
    if (fitsUri(host)) {
      return Grpc.newChannelBuilderForAddress(host, address.getPort(), credentials);
    }
    InetAddress[] resolved;
    try {
      resolved = InetAddress.getAllByName(host);
    } catch (UnknownHostException e) {
      throw new IllegalArgumentException("cannot resolve " + host, e);
    }
    ManagedChannelBuilder<?> builder =
        Grpc.newChannelBuilderForAddress(
            resolved[Math.floorMod(dials++, resolved.length)].getHostAddress(),
            address.getPort(),
            credentials);
    String hyphenated = host.replace('_', '-');
    return fitsUri(hyphenated) ? builder.overrideAuthority(hyphenated) : builder;
  }

  private static boolean fitsUri(String host) {
    try {
      return new URI(null, host, null, null).getHost() != null;
    } catch (URISyntaxException e) {
      return false;
    }
  }

  @Override
  public void close() {
    ManagedChannel current = channel;
    channel = null;
    if (current != null) {
      current.shutdownNow();
    }
  }
}
