image:
  # Build it from the Dockerfile, and push it to a registry of your own.
  repository: budgetcast
  # Empty is the chart's appVersion.
  tag: ""
  pullPolicy: IfNotPresent
  pullSecrets: []

replicas: 3

canary:
  enabled: false
  tag: ""
  # The percentage of clients that the canary should get. With route.enabled the gateway applies it.
  # Otherwise it sets the number of canary pods, so it is only as exact as the pod counts allow.
  weight: 10
  # True while the stable track runs the release before this one, which has a plain admin port and
  # refuses the settings of access.tlsEndsAtProxy and access.certificateRoles.
  besideLastRelease: false
  # Laid over "settings", for the canary alone.
  settings: {}

cassandra:
  contactPoints: ["cassandra:9042"]
  localDatacenter: ""
  # Set this before the first install, as in ["dc1=3"]. The schema Job creates the keyspace as soon
  # as one node answers, and without it counts only the nodes that have joined by then.
  replication: []
  # A Secret with the keys username and password.
  existingSecret: ""
  # A Secret with the key ca.crt. Setting it turns TLS on.
  tlsSecret: ""

# Optional: the ledger, and shared reads.
redis:
  # Without the password, as in redis://redis:6379.
  uri: ""
  # A Secret with the key password, and sentinel-password if the Sentinels ask for one.
  existingSecret: ""
  # A Secret with the key ca.crt, for a rediss:// URI.
  tlsSecret: ""

# Optional, and only with Redis: the topics from which replicas read spend. The layout of records and
# all else of reference.conf's section goes under settings.kafka.
kafka:
  brokers: []
  topics: []
  # Needed with topics: earliest, latest, or a time such as 2027-03-01T00:00Z.
  startFrom: ""
  # PLAIN, SCRAM-SHA-256 or SCRAM-SHA-512, with a Secret that has the keys username and password.
  saslMechanism: ""
  existingSecret: ""
  # A Secret with the key ca.crt. Setting it turns TLS on.
  tlsSecret: ""
  schemaRegistry:
    url: ""
    # A Secret with the keys username and password, or with the key token.
    existingSecret: ""
    # A Secret with the key ca.crt, for an https URL.
    tlsSecret: ""

access:
  # A Secret whose key "tokens" is the token file.
  tokenSecret: ""
  # Tokens need tls.existingSecret, unless a gateway or a mesh encrypts the way and this is true.
  tlsEndsAtProxy: false
  # With tls.mutual and no tokens, a certificate may only watch, unless it is listed as in
  # ["billing=spend", "billing=admin"].
  certificateRoles: []
  # Must be true if there are neither tokens nor mutual TLS.
  allowUnauthenticated: false

tls:
  # A Secret with the keys tls.crt and tls.key, and for mutual TLS ca.crt.
  existingSecret: ""
  mutual: false

# The pods' grace period is the deadline plus 10 seconds.
drain:
  noticeSeconds: 10
  spreadSeconds: 5
  deadlineSeconds: 40

# Any other setting of reference.conf, such as {polling: {longest: 3s}}.
settings: {}

javaOptions: -XX:MaxRAMPercentage=65

resources:
  requests: {cpu: "2", memory: 2Gi}
  limits: {memory: 2Gi}

service:
  type: ClusterIP
  annotations: {}

# A Gateway API GRPCRoute that splits clients between stable and canary by weight.
route:
  enabled: false
  parentRefs: []
  hostnames: []
  # With tls.existingSecret, a BackendTLSPolicy has the gateway speak TLS to the pods.
  backendTls:
    enabled: true
    # A name in the pods' certificate. Empty is that of the Service, as NAME.NAMESPACE.svc.
    hostname: ""
    # A ConfigMap with the key ca.crt. Empty trusts the gateway's own authorities.
    caConfigMap: ""

schemaJob:
  enabled: true

disruptionBudget:
  maxUnavailable: 1

# Pods are spread over these node labels, as far as possible.
spreadOver: [topology.kubernetes.io/zone, kubernetes.io/hostname]
nodeSelector: {}
tolerations: []
podAnnotations: {}

serviceMonitor:
  enabled: false
  interval: 15s
  # With tls.existingSecret. Empty checks the Service's name, NAME.NAMESPACE.svc, against the ca.crt
  # of that Secret.
  tlsConfig: {}
  labels: {}

prometheusRule:
  enabled: false
  labels: {}

networkPolicy:
  enabled: false
  # NetworkPolicy peers that may reach each port. Empty is the pods of this namespace.
  grpcFrom: []
  adminFrom: []
