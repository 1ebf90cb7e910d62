# Untested: this image has not been built or run.
#
# Build it from the root of the repository. Mount the configuration's folder at /etc/permis and a
# volume at /var/lib/permis, and set "listen: 0.0.0.0:8080" and "stateFolder: /var/lib/permis".
# Allow more than shutdownSeconds for a stop: Docker's default is 10 seconds.

FROM node:20-bookworm-slim AS build
WORKDIR /app
COPY package.json package-lock.json tsconfig.json ./
RUN npm ci --ignore-scripts
COPY src src
RUN npm run build && npm prune --omit=dev --ignore-scripts

FROM node:20-bookworm-slim
ENV NODE_ENV=production
WORKDIR /app
COPY --from=build /app/node_modules node_modules
COPY --from=build /app/dist dist
COPY package.json ./
COPY bin bin
COPY schema schema
COPY templates templates
RUN install -d -o node -g node -m 0700 /var/lib/permis
USER node
VOLUME /var/lib/permis
EXPOSE 8080
ENTRYPOINT ["node", "/app/bin/permis.js"]
CMD ["serve", "--config", "/etc/permis/gateway.config.yaml"]
