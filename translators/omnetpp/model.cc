// The workload on OMNeT++. An object is a simple module, a part is a partition, and a tick is a second.
#include <algorithm>
#include <climits>
#include <utility>
#include <vector>

#include <omnetpp.h>

#include "psaf.h"

using namespace omnetpp;

static const int64_t TICK_LIMIT = int64_t(1) << 59;

static simtime_t seconds(int64_t ticks) { return SimTime(ticks, SIMTIME_S); }
static size_t words(size_t bytes) { return (bytes + 7) / 8; }

// With no channel between the parts, one null message can cover the whole run.
static int64_t lookahead() { return std::min(psaf.header.lookahead, psaf.header.end_tick + 1); }

static cValue workloadParts(cComponent*, cValue[], int)
{
    int parts = std::max(1, getEnvir()->getParsimNumPartitions());
    if (!psaf.types)
        psaf_load(parts, TICK_LIMIT);
    if (parts > 1 && (psaf.header.end_tick == PSAF_NEVER || !psaf.header.lookahead))
        throw cRuntimeError("Null messages need an end time, and lookahead on every channel between parts");
    return parts;
}
static cValue objectsInPart(cComponent*, cValue part[], int) { return psaf_part_size(part[0].intValue()); }
static cValue lookaheadTicks(cComponent*, cValue[], int) { return double(lookahead()); }

Define_NED_Function(workloadParts, "int workloadParts()");
Define_NED_Function(objectsInPart, "int objectsInPart(int part)");
Define_NED_Function(lookaheadTicks, "double lookaheadTicks()");

class Message : public cMessage {
public:
    int32_t receiver = 0;
    std::vector<uint64_t> content;

    Message* dup() const override { return new Message(*this); }

    void parsimPack(cCommBuffer* buffer) const override
    {
        cMessage::parsimPack(buffer);
        buffer->pack(receiver);
        buffer->pack(int(content.size()));
        buffer->pack(content.data(), int(content.size()));
    }

    void parsimUnpack(cCommBuffer* buffer) override
    {
        int size;
        cMessage::parsimUnpack(buffer);
        buffer->unpack(receiver);
        buffer->unpack(size);
        content.resize(size);
        buffer->unpack(content.data(), size);
    }
};
Register_Class(Message);

class Object;

class Gateway : public cSimpleModule {
public:
    int part = 0;
    std::vector<Object*> objects;

    Object* receiverOf(const Message* message) const { return objects[psaf.place_in_part[message->receiver]]; }

    void forward(Message* message, simtime_t delay)
    {
        Enter_Method_Silent();
        take(message);
        int to = psaf.part[message->receiver];
        sendDelayed(message, delay - seconds(lookahead()), gateBaseId("out") + to - (to > part));
        remoteEvents++;
    }

protected:
    void initialize() override;
    void handleMessage(cMessage* message) override;
    void finish() override;

private:
    uint64_t remoteEvents = 0;
};
Define_Module(Gateway);

class Object : public cSimpleModule {
public:
    uint64_t processed = 0;

    void start(Gateway* ownGateway)
    {
        Enter_Method_Silent();
        gateway = ownGateway;
        id = psaf_member(gateway->part, getIndex());
        memory.resize(words(psaf_state_size(id)));
        psaf_start(id, state(), sendEvent, this);
    }

    void arrive(Message* message)
    {
        Enter_Method_Silent();
        take(message);
        handleMessage(message);
    }

    void conclude() { psaf_finish(id, state()); }

protected:
    void initialize() override { in = gate("in"); }

    void handleMessage(cMessage* message) override
    {
        spare = static_cast<Message*>(message);
        auto event = reinterpret_cast<const psaf_event*>(spare->content.data());
        psaf_handle(id, state(), simTime().inUnit(SIMTIME_S), event, sendEvent, this);
        psaf_commit(id);
        delete std::exchange(spare, nullptr);
        processed++;
    }

private:
    psaf_state* state() { return reinterpret_cast<psaf_state*>(memory.data()); }

    static bool sendEvent(void* context, const psaf_send* send)
    {
        auto self = static_cast<Object*>(context);
        Message* message = self->spare ? std::exchange(self->spare, nullptr) : new Message;
        message->receiver = send->receiver;
        message->content.resize(words(psaf_event_size(send)));
        psaf_write_event(send, message->content.data());

        if (psaf.has_reals) // Above 0, so that a partition waits for all events at a time before it runs one.
            message->setSchedulingPriority(short(1 + psaf_capped_rank(&send->event, SHRT_MAX)));

        simtime_t delay = seconds(send->tick) - simTime();
        if (send->receiver == self->id)
            self->scheduleAfter(delay, message);
        else if (psaf.part[send->receiver] == self->gateway->part)
            self->sendDirect(message, delay, SIMTIME_ZERO, self->gateway->receiverOf(message)->in);
        else
            self->gateway->forward(message, delay);
        return true;
    }

    int32_t id = 0;
    std::vector<uint64_t> memory;
    Gateway* gateway = nullptr;
    cGate* in = nullptr;
    Message* spare = nullptr; // The message being handled, which the first send uses again.
};
Define_Module(Object);

void Gateway::initialize()
{
    part = getParentModule()->getIndex();
    for (int32_t place = 0; place < psaf_part_size(part); place++)
        objects.push_back(check_and_cast<Object*>(getParentModule()->getSubmodule("instance", place)));
    scheduleAt(SIMTIME_ZERO, new cMessage("start"));
    // The first partition to stop stops all. By this time, the null messages have shown the others to be past the end.
    if (psaf.header.parts > 1)
        scheduleAt(seconds(psaf.header.end_tick + lookahead() + 1), new cMessage("stop"));
}

void Gateway::handleMessage(cMessage* message)
{
    if (!message->isSelfMessage()) {
        auto arrived = static_cast<Message*>(message);
        return receiverOf(arrived)->arrive(arrived);
    }
    bool stopping = message->isName("stop");
    delete message;
    if (stopping)
        endSimulation();
    for (Object* object : objects)
        object->start(this);
}

void Gateway::finish()
{
    uint64_t processed = 0;
    for (Object* object : objects) {
        object->conclude();
        processed += object->processed;
    }
    psaf_count(part, "processed_events", processed);
    if (psaf.header.parts > 1)
        psaf_count(part, "remote_events", remoteEvents);
    psaf_version("omnetpp", opp_stringf("%d.%d", OMNETPP_VERSION >> 8, OMNETPP_VERSION & 255).c_str());
    if (psaf_close())
        throw cRuntimeError("An object failed");
}
