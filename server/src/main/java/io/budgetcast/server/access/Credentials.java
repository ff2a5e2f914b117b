package io.budgetcast.server.access;

import io.micrometer.core.instrument.Gauge;
import io.micrometer.core.instrument.MeterRegistry;
import java.nio.file.Path;
import java.time.Instant;
import java.util.List;
import java.util.function.Consumer;
import java.util.function.Supplier;
import javax.net.ssl.SSLContext;
import javax.net.ssl.SSLEngine;
import javax.net.ssl.SSLParameters;
import org.jspecify.annotations.Nullable;

/** A replica's tokens and certificates as they are now. */
public final class Credentials {
  private record Identity(SSLContext context, Instant expiry) {}

  private final AccessSettings settings;
  private final @Nullable Reloading<Tokens> tokens;
  private final @Nullable Reloading<Identity> identity;

  /** Throws {@link IllegalArgumentException} if a file cannot be used. */
  public Credentials(AccessSettings settings, MeterRegistry registry) {
    this.settings = settings;
    Path tokenFile = settings.tokenFile();
    TlsFiles tls = settings.tls();
    tokens =
        tokenFile == null
            ? null
            : new Reloading<>(List.of(tokenFile), () -> Tokens.read(tokenFile));
    Reloading<Identity> loaded =
        tls == null
            ? null
            : new Reloading<>(tls.paths(), () -> new Identity(tls.load(), tls.expiry()));
    identity = loaded;
    if (loaded != null) {
      Gauge.builder("budgetcast.certificate.expiry", () -> loaded.get().expiry().getEpochSecond())
          .baseUnit("seconds")
          .description("When the certificate in use runs out, as a Unix time")
          .register(registry);
    }
    Gauge.builder(
            "budgetcast.credentials.stale",
            () ->
                (tokens != null && tokens.failing()) || (loaded != null && loaded.failing())
                    ? 1
                    : 0)
        .description("1 while a changed token or TLS file cannot be loaded")
        .register(registry);
  }

  /** Reads the files again. It blocks. */
  public void reload() {
    if (tokens != null) {
      tokens.check();
    }
    if (identity != null) {
      identity.check();
    }
  }

  /**
   * Tokens decide if there are any, or else certificates, or else the network alone guards the
   * port.
   */
  public Access grpcAccess() {
    Reloading<Tokens> current = tokens;
    if (current == null) {
      return settings.mutualTls() ? settings.certificateRoles() : Access.OPEN;
    }
    return new Access() {
      @Override
      public Decision decide(Proof proof, @Nullable Role role) {
        return current.get().decide(proof, role);
      }

      @Override
      public String nameOf(Proof proof) {
        return current.get().nameOf(proof);
      }
    };
  }

  /** On a trusted network the dashboard needs no certificate, since a browser seldom has one. */
  public Access adminAccess() {
    if (tokens != null) {
      return grpcAccess();
    }
    return settings.trustedNetwork() ? Access.OPEN : settings.certificateRoles();
  }

  /** Makes the engine for each new gRPC connection, or is null for plain text. */
  public @Nullable Supplier<SSLEngine> grpcEngines() {
    return engines(parameters -> parameters.setNeedClientAuth(settings.mutualTls()), "h2");
  }

  /** The same for the admin port, which does without a certificate, since probes have none. */
  public @Nullable Supplier<SSLEngine> adminEngines() {
    return engines(
        parameters -> parameters.setWantClientAuth(settings.mutualTls() && tokens == null),
        "http/1.1");
  }

  private @Nullable Supplier<SSLEngine> engines(
      Consumer<SSLParameters> clientCertificate, String protocol) {
    Reloading<Identity> current = identity;
    if (current == null) {
      return null;
    }
    return () -> {
      SSLEngine engine = current.get().context().createSSLEngine();
      engine.setUseClientMode(false);
      SSLParameters parameters = engine.getSSLParameters();
      parameters.setProtocols(new String[] {"TLSv1.3", "TLSv1.2"});
      parameters.setApplicationProtocols(new String[] {protocol});
      clientCertificate.accept(parameters);
      engine.setSSLParameters(parameters);
      return engine;
    };
  }
}
