// The workload on SST. A group channel can reach any of a million objects, and SST sends only over links. So a
// component is a whole part: its objects' events pass through its self link, or the link to another part.
#include <sst/core/sst_config.h>

#include <algorithm>
#include <atomic>
#include <mutex>
#include <string>
#include <utility>
#include <vector>

#include <sst/core/component.h>
#include <sst/core/event.h>
#include <sst/core/link.h>

#include "psaf.h"

namespace Psaf {

// SST orders simultaneous events by priority. Its own activities use those below 100, and it reads them as an int.
const int64_t FIRST_PRIORITY = 100, PRIORITIES = INT32_MAX - FIRST_PRIORITY;

class Message : public SST::Event {
public:
    int32_t receiver = 0;
    std::vector<uint64_t> content;

    void fill(const psaf_send* send)
    {
        receiver = send->receiver;
        content.resize((psaf_event_size(send) + 7) / 8);
        psaf_write_event(send, content.data());
        if (psaf.has_reals)
            setPriority(FIRST_PRIORITY + psaf_capped_rank(&send->event, PRIORITIES));
    }

    void serialize_order(SST::Core::Serialization::serializer& ser) override
    {
        Event::serialize_order(ser);
        SST_SER(receiver);
        SST_SER(content);
    }

    ImplementSerializable(Psaf::Message);
};

class Part : public SST::Component {
public:
    SST_ELI_REGISTER_COMPONENT(Part, "psaf", "Part", SST_ELI_ELEMENT_VERSION(1, 0, 0),
                               "The objects of one part of a WSL workload", COMPONENT_CATEGORY_UNCATEGORIZED)
    SST_ELI_DOCUMENT_PORTS({"part%d", "To the part of that number", {"Psaf.Message"}})

    Part(SST::ComponentId_t id, SST::Params&) : Component(id)
    {
        static std::once_flag loading;
        const int threads = getNumRanks().thread, parts = getNumRanks().rank * threads;
        std::call_once(loading, [&] {
            psaf_load(parts, PSAF_NEVER);
            unfinished = threads;
        });
        part = getRank().rank * threads + getRank().thread;
        const SST::TimeConverter tick = getTimeConverter("1ps");
        for (int other = 0; other < parts; other++) {
            auto handler = new SST::Event::Handler<Part, &Part::receive>(this);
            links.push_back(other == part ? configureSelfLink("self", tick, handler)
                                          : configureLink("part" + std::to_string(other), tick, handler));
        }
        if (parts > 1) {
            registerAsPrimaryComponent();
            watch = configureSelfLink("watch", tick, new SST::Event::Handler<Part, &Part::look>(this));
        }
    }

    void setup() override
    {
        for (int32_t place = 0; place < psaf_part_size(part); place++) {
            int32_t id = psaf_member(part, place);
            states.push_back(static_cast<psaf_state*>(psaf_allocate(1, psaf_state_size(id))));
            psaf_start(id, states.back(), send, this);
        }
        holdOpen();
    }

    void finish() override
    {
        for (int32_t place = 0; place < psaf_part_size(part); place++)
            psaf_finish(psaf_member(part, place), states[place]);
        pthread_mutex_lock(&psaf_host.lock);
        psaf_count(part, "processed_events", processed);
        if (links.size() > 1)
            psaf_count(part, "remote_events", remote);
        pthread_mutex_unlock(&psaf_host.lock);
        if (--unfinished)
            return;
        psaf_version("sst", SST_VERSION);
        if (psaf_close())
            fatal(CALL_INFO, 1, "An object failed\n");
    }

private:
    void receive(SST::Event* arrived)
    {
        spare = static_cast<Message*>(arrived);
        int32_t id = spare->receiver;
        now = getCurrentSimCycle();
        auto event = reinterpret_cast<const psaf_event*>(spare->content.data());
        psaf_handle(id, states[psaf.place_in_part[id]], now, event, send, this);
        psaf_commit(id);
        delete std::exchange(spare, nullptr);
        processed++;
        holdOpen();
    }

    // A parallel run ends once no component holds it open, and a part without links stops as soon as it lets go. So a
    // part holds on until the tick after the latest event that it has sent, by when the receiver has taken hold.
    void holdOpen()
    {
        if (!watch || holding)
            return;
        holding = true;
        primaryComponentDoNotEndSim();
        watch->send(std::max(latest, now) + 1 - now, new SST::EmptyEvent);
    }

    void look(SST::Event* event)
    {
        now = getCurrentSimCycle();
        holding = latest >= now;
        if (holding)
            return watch->send(latest + 1 - now, event);
        delete event;
        primaryComponentOKToEndSim();
    }

    static bool send(void* context, const psaf_send* send)
    {
        auto self = static_cast<Part*>(context);
        Message* message = self->spare ? std::exchange(self->spare, nullptr) : new Message;
        message->fill(send);
        const int to = psaf.part[send->receiver];
        const bool leaves = to != self->part;
        self->remote += leaves;
        self->latest = std::max(self->latest, send->tick);
        self->links[to]->send(send->tick - self->now - (leaves ? psaf.header.lookahead : 0), message);
        return true;
    }

    static inline std::atomic<int> unfinished; // Parts in this process. The last to finish ends the figures.
    int part = 0;
    int64_t now = 0, latest = 0;
    SST::Link* watch = nullptr; // Only in a parallel run.
    bool holding = false;
    uint64_t processed = 0, remote = 0;
    std::vector<SST::Link*> links;   // By part.
    std::vector<psaf_state*> states; // By place in this part.
    Message* spare = nullptr;        // The message being handled, which the first send uses again.
};

} // namespace Psaf
