// A group channel can reach any of a million objects, so channels are not connections. Inside a part, objects send
// directly. Between parts, events pass through the gateways, whose links carry the lookahead.

simple Object
{
    gates:
        input in @directIn;
}

simple Gateway
{
    gates:
        input in[];
        output out[];
}

module Part
{
    parameters:
        int objects;
    gates:
        input in[];
        output out[];
    submodules:
        gateway: Gateway;
        instance[objects]: Object;
    connections:
        for i = 0..sizeof(in) - 1 {
            in[i] --> gateway.in++;
            gateway.out++ --> out[i];
        }
}

network Workload
{
    parameters:
        int parts = workloadParts();
    submodules:
        part[parts]: Part {
            objects = objectsInPart(index);
        }
    connections:
        for i = 0..parts - 1, for j = 0..parts - 1 {
            part[i].out++ --> { delay = lookaheadTicks() * 1s; } --> part[j].in++ if i != j;
        }
}
