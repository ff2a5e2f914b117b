package io.budgetcast.client;

import io.budgetcast.client.internal.LibraryCheck;
import io.budgetcast.dialer.Dialer;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.nio.file.Path;
import java.util.List;
import java.util.Objects;
import java.util.function.Supplier;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/** Where the replicas are, and how to prove oneself to them. Each method returns a changed copy. */
public final class Servers {
  private final List<InetSocketAddress> addresses;
  private final @Nullable Supplier<String> token;
  private final Dialer.@Nullable Tls tls;

  private Servers(
      List<InetSocketAddress> addresses,
      @Nullable Supplier<String> token,
      Dialer.@Nullable Tls tls) {
    this.addresses = addresses;
    this.token = token;
    this.tls = tls;
  }

  /**
   * Takes one {@code host:port} or several, parted by commas; the port is 7400 if left out. Names
   * are resolved for each new connection, and every address of a name counts as a replica.
   *
   * @throws IllegalArgumentException if an address is malformed
   */
  public static Servers at(String addresses) {
    return new Servers(Dialer.parse(addresses), null, null);
  }

  /** Sends a bearer token. */
  public Servers withToken(String token) {
    String checked = Dialer.checkToken(token);
    return withToken(() -> checked);
  }

  /** Sends a bearer token that is fetched for each new connection, so that it can be rotated. */
  public Servers withToken(Supplier<String> token) {
    return new Servers(addresses, Objects.requireNonNull(token, "token"), tls);
  }

  /** Uses TLS, and trusts the authorities that Java trusts. */
  public Servers withTls() {
    return new Servers(addresses, token, tls());
  }

  /**
   * Uses TLS, and trusts only the authorities in a PEM file, which is read for each new connection.
   */
  public Servers withTls(Path authorities) {
    Dialer.Tls was = tls();
    return new Servers(
        addresses,
        token,
        new Dialer.Tls(
            Objects.requireNonNull(authorities), was.certificate(), was.key(), was.serverName()));
  }

  /**
   * Uses mutual TLS, with a PEM certificate chain and an unencrypted PKCS #8 key. Both are read for
   * each new connection.
   */
  public Servers withClientCertificate(Path certificate, Path key) {
    Dialer.Tls was = tls();
    return new Servers(
        addresses,
        token,
        new Dialer.Tls(
            was.authorities(),
            Objects.requireNonNull(certificate),
            Objects.requireNonNull(key),
            was.serverName()));
  }

  /** Uses TLS, and expects this name in the server's certificate instead of the address's host. */
  public Servers withServerName(String name) {
    Dialer.Tls was = tls();
    return new Servers(
        addresses,
        token,
        new Dialer.Tls(
            was.authorities(), was.certificate(), was.key(), Objects.requireNonNull(name)));
  }

  private Dialer.Tls tls() {
    return tls == null ? new Dialer.Tls(null, null, null, null) : tls;
  }

  Dialer dialer() {
    LibraryCheck.verify();
    return new Dialer(addresses, token, tls, InetAddress::getAllByName);
  }

  /** The addresses, and never the token. */
  @Override
  public String toString() {
    return addresses.stream().map(Dialer::describe).collect(Collectors.joining(","));
  }
}
