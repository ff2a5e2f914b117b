package io.budgetcast.server.site;

/** The site whose dataset is relied on, and why. */
public record Choice(String site, Reason reason) {
  public enum Reason {
    OWN("no other dataset is clearly ahead"),
    NEWER("another site has newer events"),
    MORE("another site has counted more events"),
    REDIS_DOWN("this site's Redis does not answer"),
    PINNED("an operator has pinned it");

    private final String words;

    Reason(String words) {
      this.words = words;
    }

    public String words() {
      return words;
    }
  }
}
