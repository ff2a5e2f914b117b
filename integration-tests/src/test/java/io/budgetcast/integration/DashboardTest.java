package io.budgetcast.integration;

import static io.budgetcast.server.testing.Eventually.eventually;
import static org.assertj.core.api.Assertions.assertThat;

import io.budgetcast.loadtest.stack.Checkout;
import io.budgetcast.server.Replica;
import io.budgetcast.server.settings.Settings;
import io.budgetcast.server.testing.Admin;
import io.budgetcast.server.testing.Calls;
import io.budgetcast.server.testing.LedgerReplica;
import io.budgetcast.server.testing.Packages;
import io.budgetcast.server.testing.RawStream;
import io.budgetcast.server.testing.SharedCassandra;
import io.budgetcast.stores.LocalRedis;
import io.budgetcast.stores.Ports;
import io.budgetcast.v1.BudgetStatus;
import io.budgetcast.v1.CreditSpendRequest;
import io.budgetcast.v1.SpendEvent;
import java.io.File;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.openqa.selenium.By;
import org.openqa.selenium.Keys;
import org.openqa.selenium.OutputType;
import org.openqa.selenium.chrome.ChromeDriver;
import org.openqa.selenium.chrome.ChromeDriverService;
import org.openqa.selenium.chrome.ChromeOptions;

/** The dashboard in headless Chromium. Screenshots are left in target/screenshots. */
@Tag("slow")
class DashboardTest {
  private static final String TOKEN = "the-token-of-an-admin";
  private static final String HTML = "<img src=x onerror=alert(1)><b>abuser</b>";

  /** Above 2^53, and odd, so that a double cannot hold it. */
  private static final long HOT = 9_007_199_254_740_993L;

  @TempDir Path folder;

  @AutoClose("quit")
  private ChromeDriver browser;

  private void open(String address) {
    ChromeOptions options = new ChromeOptions().setBinary(Packages.require("chromium", "chromium"));
    // No name resolves, so the page works without any outside request or not at all.
    options.addArguments(
        "--headless=new",
        "--disable-dev-shm-usage",
        "--no-proxy-server",
        "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
        "--window-size=1400,1250");
    // Chromium's sandbox cannot start as root, or in most of CI's containers.
    if (System.getProperty("user.name").equals("root") || "true".equals(System.getenv("CI"))) {
      options.addArguments("--no-sandbox");
    }
    browser =
        new ChromeDriver(
            new ChromeDriverService.Builder()
                .usingDriverExecutable(
                    new File(Packages.require("chromedriver", "chromium-driver")))
                .usingPort(Ports.free())
                .build(),
            options);
    browser.get(address);
  }

  private String text(String selector) {
    return (String)
        browser.executeScript(
            "return document.querySelector(arguments[0])?.innerText ?? ''", selector);
  }

  private void await(String selector, String... words) {
    eventually(() -> assertThat(text(selector)).contains(words));
  }

  private void press(CharSequence... keys) {
    browser.switchTo().activeElement().sendKeys(keys);
  }

  private void screenshot(String name) throws IOException {
    Files.write(
        Files.createDirectories(Checkout.file("integration-tests/target/screenshots"))
            .resolve(name + ".png"),
        browser.getScreenshotAs(OutputType.BYTES));
  }

  @Test
  void amongThousands_theAbusiveClientAndTheHotAdAreNamed_andTheAdIsFollowedLive()
      throws IOException {
    long[] ads = SharedCassandra.newAds(3000);
    try (LocalRedis redis = LedgerReplica.redis().start();
        LedgerReplica server = new LedgerReplica(redis.uri(), LedgerReplica.newSite());
        var engine = server.watch(ads);
        var abuser = RawStream.watch(server.replica.port())) {
      open("http://127.0.0.1:" + server.replica.adminPort());
      server.calls.putAll(ads, 50_000_000);
      server.calls.put(Calls.total(HOT, HOT));
      engine.send(RawStream.subscribe(2, HOT));
      for (int round = 1; round <= 100; round++) {
        abuser.send(
            RawStream.subscribe(round, Arrays.copyOf(ads, 200)).toBuilder()
                .addUnsubscribe(ads[0])
                .setClientName(HTML)
                .build());
      }
      server.calls.record(
          "tracker",
          1,
          Arrays.stream(ads)
              .mapToObj(ad -> Calls.event(ad, ad % 40 * 100_000, 0))
              .toArray(SpendEvent[]::new));
      server.calls.record("tracker", 2, Calls.event(HOT, 900_000_000, 0));

      await("#clientsByChurn tbody tr", HTML, "20,100");
      await("#adsBySpend tbody tr", "" + HOT);
      assertThat(browser.findElements(By.cssSelector("main img, main b"))).isEmpty();
      assertThat(new Operator(server.replica.port()).succeed("top"))
          .contains("CHURN A MINUTE\n" + HTML + " 20,100", "SPEND A MINUTE\n" + HOT + " ");

      await("#range", "1 to 25 of 3,001");
      browser.findElement(By.id("next")).sendKeys(Keys.ENTER);
      await("#ads tbody tr", "" + ads[25]);
      browser.findElement(By.id("search")).sendKeys("199254740");
      await("#ads tbody tr", "" + HOT, "available", "900.00 of 9,007,199,254.740993");
      press(Keys.TAB);
      browser.executeScript("window.notReloaded = true");
      server.calls.record("tracker", 3, Calls.event(HOT, HOT, 0));
      await("#ads tbody tr", "exhausted", "total cap reached");
      assertThat(browser.executeScript("return window.notReloaded")).isEqualTo(true);

      press(Keys.ENTER);
      await(
          "#ad",
          "Ad " + HOT,
          "used up its total budget",
          "from 9,007,199,254.740993",
          "to -900.00");
      await("#flips tbody tr", "exhausted", "total cap reached");
      await("#days tbody tr", "9,007,200,154.740993");
      screenshot("wide");
      browser.executeCdpCommand(
          "Emulation.setDeviceMetricsOverride",
          Map.of("width", 375, "height", 2200, "deviceScaleFactor", 1, "mobile", true));
      assertThat(browser.executeScript("return document.documentElement.scrollWidth"))
          .isEqualTo(375L);
      screenshot("narrow");
      press(Keys.ESCAPE);
      assertThat(browser.findElement(By.id("ad")).isDisplayed()).isFalse();
      assertThat(browser.switchTo().activeElement().getText()).isEqualTo("" + HOT);

      assertThat(browser.findElement(By.id("lost")).isDisplayed()).isFalse();
      server.replica.close();
      await("#lost", "Lost the server", "The figures below are from");
    }
  }

  @Test
  void group_isShownWithItsMembersSharesAndItsHistory() throws IOException {
    long[] ads = SharedCassandra.newAds(3);
    try (LocalRedis redis = LedgerReplica.redis().start();
        LedgerReplica server = new LedgerReplica(redis.uri(), LedgerReplica.newSite());
        var engine = server.watch(ads)) {
      Admin admin = new Admin(server.calls);
      admin.putGroup("acme", Admin.budget().setMonthlyMicros(Admin.units(20_000)));
      admin.putGroup(
          "acme-spring", Admin.budget().setGroupId("acme").setDailyMicros(Admin.units(150)));
      Arrays.stream(ads)
          .forEach(
              ad ->
                  server.calls.put(
                      Admin.member(ad, "acme-spring").setDailyMicros(Admin.units(100))));
      server.calls.record(
          "tracker",
          1,
          Calls.event(ads[0], Admin.units(90), 0),
          Calls.event(ads[1], Admin.units(70), 0));
      admin.credit(
          CreditSpendRequest.newBuilder()
              .setAdId(ads[1])
              .setMicros(Admin.units(10))
              .setId("t-1")
              .setReason(HTML));
      engine.awaitStatus(ads[2], BudgetStatus.BudgetExhausted);
      open("http://127.0.0.1:" + server.replica.adminPort());

      await(
          "#groups",
          "acme-spring",
          "daily cap reached",
          "150.00 of 150.00 today",
          "of 20,000.00 this month");
      browser.findElement(By.linkText("acme-spring")).sendKeys(Keys.ENTER);
      await("#shares", "ad " + ads[0], "90.00", "60.0%", "40.0%");
      await("#group-history", "created", "daily 150.00");
      screenshot("group");
      browser.findElement(By.linkText("ad " + ads[1])).sendKeys(Keys.ENTER);
      await(
          "#ad",
          "its group acme-spring has used up",
          "credited: 10.00",
          "credit 10.00, id t-1, reason " + HTML);
      assertThat(browser.findElements(By.cssSelector("main img, main b"))).isEmpty();
      assertThat(server.calls.http("/api/groups/nobody").statusCode()).isEqualTo(404);
      assertThat(server.calls.http("/api/groups/a%20b/history").statusCode()).isEqualTo(400);
    }
  }

  @Test
  void withTokens_allOfItNeedsTheRoleAdmin_whichABrowserGivesAsThePassword() throws IOException {
    Path tokens =
        Files.writeString(
            folder.resolve("tokens"), TOKEN + " admin\nthe-token-of-an-engine watch\n");
    try (Replica replica =
            Replica.start(Settings.of(SharedCassandra.config("access.token-file=" + tokens)));
        Calls calls = new Calls(replica.port(), replica.adminPort())) {
      for (String path :
          List.of(
              "/",
              "/view.js",
              "/api/overview",
              "/api/ads",
              "/api/ads/1",
              "/api/ads/1/history",
              "/api/groups")) {
        assertThat(calls.http(path).statusCode()).isEqualTo(401);
        assertThat(calls.http(path, "Authorization", "Basic !").statusCode()).isEqualTo(401);
        assertThat(calls.http(path, "Authorization", "Bearer the-token-of-an-engine").statusCode())
            .isEqualTo(403);
        assertThat(calls.http(path, "Authorization", "Bearer " + TOKEN).statusCode())
            .isEqualTo(200);
      }
      for (String path :
          List.of("/api/ads/x", "/api/ads?limit=201", "/api/ads?offset=-1", "/api/ads?offset=x")) {
        assertThat(calls.http(path, "Authorization", "Bearer " + TOKEN).statusCode())
            .isEqualTo(400);
      }

      open("http://me:" + TOKEN + "@127.0.0.1:" + replica.adminPort() + "/");

      await("#health", "Ready");
    }
  }
}
