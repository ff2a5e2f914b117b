package io.budgetcast.server.settings;

import com.google.common.net.InetAddresses;
import io.budgetcast.server.access.TextFile;
import io.budgetcast.server.access.TlsFiles;
import io.budgetcast.server.ledger.Flusher;
import io.budgetcast.server.ledger.LedgerSettings;
import io.budgetcast.server.redis.RedisSettings;
import io.budgetcast.server.site.SiteSettings;
import io.lettuce.core.RedisURI;
import java.net.InetSocketAddress;
import java.nio.file.Path;
import java.time.Duration;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** Reads the settings that matter only with Redis: the ledger's and the sites'. */
final class LedgerSections {
  private static final Duration MOMENT = Duration.ofMillis(10);
  private static final int DEFAULT_FALLBACKS = 2;

  private LedgerSections() {}

  static @Nullable LedgerSettings ledger(SettingsReader read) {
    boolean counters = read.flag("spend.counters");
    int peers = read.list("site.peers", ",").size();
    if (read.text("redis.uri").isEmpty()) {
      if (!counters) {
        throw read.wrong(
            "spend.counters",
            "can be false only with budgetcast.redis.uri, or no spend would be counted");
      }
      if (peers > 0) {
        throw read.wrong("site.peers", "needs budgetcast.redis.uri");
      }
      return null;
    }
    RedisURI uri;
    try {
      uri =
          RedisSettings.parseUri(
              read.text("redis.uri"),
              read.text("redis.password"),
              read.duration("redis.timeout", MOMENT));
    } catch (IllegalArgumentException e) {
      throw read.wrong("redis.uri", String.valueOf(e.getMessage()));
    }
    String sentinelUser = read.text("redis.sentinel.username");
    String sentinelPassword = read.text("redis.sentinel.password");
    if (!sentinelUser.isEmpty() && sentinelPassword.isEmpty()) {
      throw read.wrong("redis.sentinel.username", "needs budgetcast.redis.sentinel.password");
    }
    if (!sentinelPassword.isEmpty() && uri.getSentinels().isEmpty()) {
      throw read.wrong("redis.sentinel.password", "needs a URI that begins with redis-sentinel");
    }
    RedisSettings.authenticateSentinels(uri, sentinelUser, sentinelPassword);
    TlsFiles tls = read.tlsFiles("redis.tls", "ca");
    if (!tls.paths().isEmpty() && !uri.isSsl()) {
      throw read.wrong("redis.uri", "must begin with rediss, since TLS files are set");
    }
    Duration budgetsStaleAfter = read.duration("polling.budgets-stale-after", MOMENT);
    if (budgetsStaleAfter.compareTo(read.duration("polling.safety-net", MOMENT)) <= 0) {
      throw read.wrong(
          "polling.budgets-stale-after", "must be above budgetcast.polling.safety-net");
    }
    Duration flushEvery =
        read.text("ledger.flush-every").equals("auto")
            ? Duration.ofMillis(peers > 0 ? 500 : 5000)
            : read.duration("ledger.flush-every", MOMENT);
    if (peers > 0 && flushEvery.toMillis() > 2000) {
      throw read.wrong(
          "ledger.flush-every",
          "must be at most 2s with other sites, or this one would look behind");
    }
    return new LedgerSettings(
        new RedisSettings(uri, uri.isSsl() ? tls : null, read.word("redis.prefix")),
        read.flag("redis.assume-noeviction"),
        read.text("cassandra.keyspace"),
        read.text("ledger.shards").equals("auto") ? 0 : (int) read.number("ledger.shards", 1, 64),
        counters,
        flushEvery,
        read.duration("ledger.forget-sources-after", Duration.ofSeconds(1)),
        peers + 1,
        !read.list("kafka.topics", ",").isEmpty());
  }

  /** No name is looked up, since it may stand for another address by the time of a call. */
  private static boolean isLoopback(InetSocketAddress peer) {
    String host = peer.getHostString();
    return host.equals("localhost")
        || (InetAddresses.isInetAddress(host) && InetAddresses.forString(host).isLoopbackAddress());
  }

  static SiteSettings site(SettingsReader read) {
    String name = read.word("site.name");
    Map<String, InetSocketAddress> peers = new LinkedHashMap<>();
    read.pairs("site.peers", "site=host:port")
        .forEach(
            (peer, address) -> {
              if (peer.equals(name) || peer.equals(Flusher.CASSANDRA)) {
                throw read.wrong("site.peers", "another site cannot be called " + peer);
              }
              peers.put(read.word("site.peers", peer), read.address("site.peers", address, 7400));
            });
    List<String> fallbacks = read.list("site.fallbacks", ",");
    if (fallbacks.equals(List.of("auto"))) {
      fallbacks = peers.keySet().stream().limit(DEFAULT_FALLBACKS).toList();
    }
    if (fallbacks.contains(name)
        || Set.copyOf(fallbacks).size() < fallbacks.size()
        || !peers.keySet().containsAll(fallbacks)) {
      throw read.wrong("site.fallbacks", "must name sites of budgetcast.site.peers, each once");
    }
    Path tokenFile = read.file("site.token-file");
    if (tokenFile != null) {
      if (read.clientTls("site.tls") == null
          && !peers.values().stream().allMatch(LedgerSections::isLoopback)) {
        AccessSection.checkProxy(read, "site.token-file", "budgetcast.site.tls.enabled");
      }
      try {
        String unused = TextFile.token(tokenFile);
      } catch (IllegalArgumentException e) {
        throw read.wrong("site.token-file", String.valueOf(e.getMessage()));
      }
    }
    return new SiteSettings(
        name,
        peers,
        fallbacks,
        tokenFile,
        read.clientTls("site.tls"),
        read.duration("site.behind-by", Duration.ofSeconds(4)),
        (int) read.number("site.behind-percent", 1, 1000),
        read.duration("site.return-after", Duration.ZERO));
  }
}
