package io.budgetcast.server.site;

import io.budgetcast.server.access.TlsFiles;
import java.net.InetSocketAddress;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * This site, the others, and when to prefer another's dataset. Each is explained in reference.conf.
 */
public record SiteSettings(
    String name,
    Map<String, InetSocketAddress> peers,
    List<String> fallbacks,
    @Nullable Path tokenFile,
    @Nullable TlsFiles tls,
    Duration behindBy,
    int behindPercent,
    Duration returnAfter) {}
