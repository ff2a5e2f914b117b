package io.budgetcast.cli.operate;

import io.budgetcast.client.Servers;
import io.budgetcast.dialer.Dialer;
import io.budgetcast.server.access.TextFile;
import java.net.InetAddress;
import java.nio.file.Path;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;

/** The flags that say which server to call, and how. */
final class ServerOptions {
  @Option(
      names = "--server",
      paramLabel = "HOST:PORT",
      defaultValue = "${env:BUDGETCAST_SERVER:-127.0.0.1:7400}",
      description = "The gRPC port (BUDGETCAST_SERVER, or 127.0.0.1:7400).")
  private String address = "";

  @Option(
      names = "--token-file",
      paramLabel = "FILE",
      description = "A file that holds just the token (or set BUDGETCAST_TOKEN).")
  private @Nullable Path tokenFile;

  @Option(names = "--tls", description = "Use TLS. Each of the other TLS flags implies it.")
  private boolean tls;

  @Option(names = "--tls-ca", paramLabel = "FILE", description = "Trust only these authorities.")
  private @Nullable Path authorities;

  @Option(names = "--tls-cert", paramLabel = "FILE", description = "A certificate for mutual TLS.")
  private @Nullable Path certificate;

  @Option(names = "--tls-key", paramLabel = "FILE", description = "Its key, as PKCS #8.")
  private @Nullable Path key;

  @Option(
      names = "--tls-name",
      paramLabel = "NAME",
      description = "The name in the server's certificate.")
  private @Nullable String serverName;

  String address() {
    return address;
  }

  Remote connect() {
    return new Remote(address, dialer());
  }

  private Dialer dialer() {
    if ((certificate == null) != (key == null)) {
      throw new CommandFailure(CommandFailure.USAGE, "--tls-cert and --tls-key go together");
    }
    boolean secure = tls || authorities != null || certificate != null || serverName != null;
    try {
      String token = token();
      return new Dialer(
          Dialer.parse(address),
          token == null ? null : () -> token,
          secure ? new Dialer.Tls(authorities, certificate, key, serverName) : null,
          InetAddress::getAllByName);
    } catch (IllegalArgumentException e) {
      throw new CommandFailure(CommandFailure.USAGE, e.getMessage());
    }
  }

  private @Nullable String token() {
    if (tokenFile != null) {
      return TextFile.token(tokenFile);
    }
    String given = System.getenv("BUDGETCAST_TOKEN");
    return given == null || given.isEmpty() ? null : Dialer.checkToken(given);
  }

  /** The same for the client library. */
  Servers servers() {
    Dialer unusedOnceChecked = dialer();
    String token = token();
    Servers servers = Servers.at(address);
    servers = token == null ? servers : servers.withToken(token);
    servers = tls ? servers.withTls() : servers;
    servers = authorities == null ? servers : servers.withTls(authorities);
    servers =
        certificate == null || key == null
            ? servers
            : servers.withClientCertificate(certificate, key);
    return serverName == null ? servers : servers.withServerName(serverName);
  }
}
