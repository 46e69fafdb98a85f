# MySQL, each subgraph as its own service, and the gateway with the REST routes.
# There is no default secret: see "Containers" in docs/operations.md for the .env file that this needs.

x-environment: &environment
  FLEETGRAPH_MASTER_KEY: ${FLEETGRAPH_MASTER_KEY:?set it to the output of "openssl rand -hex 32"}
  FLEETGRAPH_PRIVATE: ${FLEETGRAPH_PRIVATE:-}
  FLEETGRAPH_PUBLIC_URL: ${FLEETGRAPH_PUBLIC_URL:-}
  FLEETGRAPH_SERVER_NAMES: ${FLEETGRAPH_SERVER_NAMES:-}

x-subgraph-environment: &subgraph-environment
  <<: *environment
  FLEETGRAPH_DATABASE: mysql://fleetgraph:${MYSQL_PASSWORD:?set it to the output of "openssl rand -hex 16"}@mysql/fleetgraph

x-fleetgraph: &fleetgraph
  build: .
  user: node
  init: true
  restart: unless-stopped
  stop_grace_period: 30s
  healthcheck:
    test: [CMD, node, /opt/fleetgraph/dist/cli/probe.js, /readyz]
    interval: 10s
    # An upgrade keeps the ports closed until it is done. The first success ends this period.
    start_period: 6h

x-subgraph: &subgraph
  <<: *fleetgraph
  environment: *subgraph-environment
  depends_on:
    mysql: { condition: service_healthy }

services:
  mysql:
    image: mysql:8.4
    restart: unless-stopped
    environment:
      MYSQL_DATABASE: fleetgraph
      MYSQL_USER: fleetgraph
      MYSQL_PASSWORD: ${MYSQL_PASSWORD:?set it to the output of "openssl rand -hex 16"}
      MYSQL_RANDOM_ROOT_PASSWORD: 'yes'
    volumes: [mysql:/var/lib/mysql]
    healthcheck:
      test: [CMD, mysqladmin, ping, --host=127.0.0.1]
      interval: 5s
      start_period: 120s

  users:
    <<: *subgraph
    command: [subgraph, users]
    environment:
      <<: *subgraph-environment
      FLEETGRAPH_ADMIN_PASSWORD: ${FLEETGRAPH_ADMIN_PASSWORD:?choose the first admin's password}
      FLEETGRAPH_ADMIN_TOKEN: ${FLEETGRAPH_ADMIN_TOKEN:?set it to the output of "openssl rand -hex 32"}
    volumes: [users-cache:/var/lib/fleetgraph]

  blog:
    <<: *subgraph
    command: [subgraph, blog]
    volumes: [blog-cache:/var/lib/fleetgraph]

  modules:
    <<: *subgraph
    command: [subgraph, modules]
    volumes: [modules-cache:/var/lib/fleetgraph]

  charms:
    <<: *subgraph
    command: [subgraph, charms]
    volumes: [charms-cache:/var/lib/fleetgraph]

  nodes:
    <<: *subgraph
    command: [subgraph, nodes]
    volumes: [nodes-cache:/var/lib/fleetgraph]

  certificates:
    <<: *subgraph
    command: [subgraph, certificates]
    volumes: [certificates-cache:/var/lib/fleetgraph]

  environments:
    <<: *subgraph
    command: [subgraph, environments]
    environment:
      <<: *subgraph-environment
      FLEETGRAPH_CODE: /etc/fleetgraph/code
    volumes:
      # Not only a cache: it has Puppet's vardir, so back it up.
      - environments-cache:/var/lib/fleetgraph
      - ./code:/etc/fleetgraph/code:ro

  gateway:
    <<: *fleetgraph
    command: [gateway]
    environment:
      <<: *environment
      FLEETGRAPH_TRUSTED_PROXIES: ${FLEETGRAPH_TRUSTED_PROXIES:-}
    # Port 4000 is plain HTTP, so only a proxy on this machine may reach it.
    ports: ['127.0.0.1:4000:4000', '8140:8140', '8143:8143']
    depends_on:
      users: { condition: service_healthy }
      blog: { condition: service_healthy }
      modules: { condition: service_healthy }
      charms: { condition: service_healthy }
      nodes: { condition: service_healthy }
      certificates: { condition: service_healthy }
      environments: { condition: service_healthy }

volumes:
  mysql:
  users-cache:
  blog-cache:
  modules-cache:
  charms-cache:
  nodes-cache:
  certificates-cache:
  environments-cache:
