// An OPC UA server on node-opcua, on loopback. peer.py starts it and says what it shows.
//
// It reads one JSON order a line, and answers each with what clients have written or called since:
//   {"Wind": {"value": 5.5, "status": "Good", "age_s": 0, "delay_s": 0}}
// `delay_s` holds up each read, write or call of that node, as a slow turbine behind a server does.
// With `keeps_next`, the next write or call is kept back until an order says `lands`.
const path = require("node:path");
const readline = require("node:readline");
const opcua = require("node-opcua");

const { port, folder, username, password, types, max_sessions } = JSON.parse(process.argv[2]);
const shown = {};
let events = [];

const answer = (reply) => console.log("reply " + JSON.stringify(reply));
const pause = (name) => new Promise((done) => setTimeout(done, 1000 * shown[name].delay_s));
const later = (name, act) => (shown[name].delay_s ? pause(name).then(act) : act());

function change(name, act) {
  if (!shown[name].keeps_next) return later(name, act);
  Object.assign(shown[name], { keeps_next: false, kept: act });
}

function addVariable(space, parent, name, dataType) {
  const own = (shown[name] = { value: dataType === "Boolean" ? false : 0, status: "Good", age_s: 0, delay_s: 0 });
  const present = () =>
    new opcua.DataValue({
      value: { dataType, value: dataType === "String" ? String(own.value) : own.value },
      statusCode: opcua.StatusCodes[own.status],
      sourceTimestamp: new Date(Date.now() - 1000 * own.age_s),
    });
  const take = (data) => {
    own.value = data.value.value;
    events.push([name, own.value]);
  };
  space.addVariable({
    componentOf: parent,
    nodeId: `s=${name}`,
    browseName: name,
    dataType,
    minimumSamplingInterval: 100,
    accessLevel: name.startsWith("Set") ? "CurrentRead | CurrentWrite" : "CurrentRead",
    value: {
      timestamped_get: (done) => void later(name, () => done(null, present())),
      timestamped_set: (data, done) =>
        void change(name, () => done(null, (take(data), opcua.StatusCodes.Good))),
    },
  });
}

// Both set the variable Stopped.
function addMethod(space, parent, name, inputArguments) {
  shown[name] = { delay_s: 0 };
  const method = space.addMethod(parent, { nodeId: `s=${name}`, browseName: name, inputArguments });
  method.bindMethod((given, context, done) =>
    change(name, () => {
      shown.Stopped.value = name === "Stop";
      events.push([name, ...given.map((each) => each.value)]);
      done(null, { statusCode: opcua.StatusCodes.Good, outputArguments: [] });
    }),
  );
}

async function main() {
  const store = (name) =>
    new opcua.OPCUACertificateManager({
      rootFolder: path.join(folder, name),
      automaticallyAcceptUnknownCertificate: false,
    });
  const server = new opcua.OPCUAServer({
    host: "127.0.0.1",
    hostname: "127.0.0.1",
    port,
    serverInfo: { applicationUri: "urn:peer" },
    serverCertificateManager: store("pki"),
    userCertificateManager: store("users"),
    securityModes: ["Sign", "SignAndEncrypt"].map((mode) => opcua.MessageSecurityMode[mode]),
    securityPolicies: ["Basic256Sha256", "Aes128_Sha256_RsaOaep", "Aes256_Sha256_RsaPss"].map(
      (policy) => opcua.SecurityPolicy[policy],
    ),
    allowAnonymous: false,
    userManager: {
      isValidUser: (name, secret) => name === username && secret === password,
      getUserRoles: () => opcua.makeRoles(["AuthenticatedUser", "Operator"]),
    },
    serverCapabilities: { maxSessions: max_sessions, operationLimits: { maxNodesPerRead: 100 } },
  });
  await server.initialize();
  const space = server.engine.addressSpace.registerNamespace("urn:park");
  const objects = server.engine.addressSpace.rootFolder.objects;
  const turbine = space.addObject({ organizedBy: objects, nodeId: "s=Turbine", browseName: "Turbine" });
  for (const [name, type] of Object.entries({ ...types, Stopped: "Boolean" })) {
    addVariable(space, turbine, name, type);
  }
  addMethod(space, turbine, "Stop", [{ name: "Reason", dataType: opcua.DataType.UInt16 }]);
  addMethod(space, turbine, "Start", []);
  const lines = readline.createInterface({ input: process.stdin });
  let isStarted = false;
  for await (const line of lines) {
    for (const [name, changes] of Object.entries(JSON.parse(line))) {
      if (changes.lands) shown[name].kept();
      else Object.assign(shown[name], changes);
    }
    if (!isStarted) await server.start(); // only now, so that no client sees unset values
    isStarted = true;
    answer({ events, sessions: server.currentSessionCount, certificate: server.certificateFile });
    events = [];
  }
  process.exit(0);
}

main().catch((error) => {
  console.error(error);
  process.exit(1);
});
