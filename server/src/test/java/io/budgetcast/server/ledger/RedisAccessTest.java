package io.budgetcast.server.ledger;

import static io.budgetcast.server.testing.Calls.event;
import static io.budgetcast.server.testing.SharedCassandra.newAd;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.catchThrowable;

import io.budgetcast.server.redis.Redis;
import io.budgetcast.server.settings.Settings;
import io.budgetcast.server.settings.StartupException;
import io.budgetcast.server.testing.DocumentedAcl;
import io.budgetcast.server.testing.LedgerReplica;
import io.budgetcast.server.testing.SharedCassandra;
import io.budgetcast.stores.LocalRedis;
import io.budgetcast.stores.Ports;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Locale;
import java.util.Set;
import java.util.TreeSet;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;

/** Users, permissions and passwords. The contract runs on the least ACL. */
class RedisAccessTest {
  @AutoClose private final LocalRedis redis = LedgerReplica.redis().start();
  private final String site = LedgerReplica.newSite();

  @Test
  void userWithoutDangerousCommands_isToldWhichItNeeds_andWorksWithThat() {
    redis.ask("ACL SETUSER budgetcast on >secret ~* &* +@all -@dangerous");
    assertThatThrownBy(() -> new LedgerReplica(DocumentedAcl.uri(redis), site))
        .isInstanceOf(StartupException.class)
        .hasMessageContainingAll("permission", "'info'")
        .hasMessageNotContaining("secret");

    redis.ask("ACL SETUSER budgetcast +info");
    try (LedgerReplica replica = new LedgerReplica(DocumentedAcl.uri(redis), site)) {
      assertThat(replica.calls.record("s", 1, event(newAd(), 1, 0))).isFalse();
    }
  }

  @Test
  void eachRuleOfTheLeastAcl_isNamedWhenItIsMissing() {
    String whole = DocumentedAcl.command(site);
    List<String> rules =
        Stream.of(whole.split(" ", -1))
            .filter(rule -> rule.matches("[+~&].*") && !rule.matches("\\+(select|cluster).*"))
            .toList();
    assertThat(rules).hasSizeGreaterThan(20);
    Settings settings =
        Settings.of(
            SharedCassandra.config(
                "redis.uri=" + DocumentedAcl.uri(redis), "redis.prefix=" + site));
    try (Redis connection = new Redis(settings.ledger().redis())) {
      for (String rule : rules) {
        assertThat(redis.ask((whole + " ").replace(" " + rule + " ", " "))).contains("OK");
        Throwable failure = catchThrowable(() -> connection.connect(message -> {}).inspect());

        assertThat(failure).as(rule).isNotNull();
        assertThat(connection.misconfiguration(failure).orElseThrow()).contains(rule.substring(1));
      }
    }
  }

  @Test
  void scripts_useOnlyCommandsOfTheLeastAcl_andNeverInfo() throws Exception {
    Set<String> used = new TreeSet<>();
    try (Stream<Path> files = Files.walk(Path.of("src/main/resources"))) {
      for (Path script : files.filter(file -> file.toString().endsWith(".lua")).toList()) {
        Pattern.compile("redis\\.p?call\\('(\\w+)'")
            .matcher(Files.readString(script))
            .results()
            .forEach(call -> used.add("+" + call.group(1).toLowerCase(Locale.ROOT)));
      }
    }

    assertThat(used)
        .contains("+xadd")
        .doesNotContain("+info")
        .isSubsetOf(
            (DocumentedAcl.command(site) + " " + DocumentedAcl.forRepairs()).split(" ", -1));
  }

  @Test
  void sentinelsWithAPasswordOfTheirOwn_areGivenIt_andAWrongOneIsNamed() throws Exception {
    Path folder = SharedCassandra.scratch("sentinel");
    Files.writeString(
        folder.resolve("redis.conf"),
        """
        requirepass watchword
        sentinel monitor ledger 127.0.0.1 %d 1
        sentinel auth-pass ledger sesame
        """
            .formatted(redis.port()));
    redis.ask("CONFIG SET requirepass sesame");
    try (LocalRedis sentinel = new LocalRedis(folder, Ports.free(), "--sentinel").start()) {
      String uri = "redis-sentinel://127.0.0.1:" + sentinel.port() + "#ledger";
      try (LedgerReplica replica =
          new LedgerReplica(
              uri, site, "redis.password=sesame", "redis.sentinel.password=watchword")) {
        assertThat(replica.calls.record("s", 1, event(newAd(), 1, 0))).isFalse();
      }
      assertThatThrownBy(() -> new LedgerReplica(uri, site, "redis.password=sesame"))
          .hasMessageContainingAll("Sentinels", "budgetcast.redis.sentinel");
    }
  }
}
